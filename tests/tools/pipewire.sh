# Source this, with W set to a scratch folder. A private PipeWire and WirePlumber: no D-Bus, hardware or network.
# Needs Debian's pipewire, pipewire-alsa and wireplumber. ALSA's default device then leads to it.
# With NEW set to the folder that .ci/new-pipewire fills, it is PipeWire 1.4 with WirePlumber 0.5 instead.
#   pw_sink card "FL FR" > card.conf; pw_start card.conf EXPORT.conf     a null sink, and an exported preset
#   pw_room "FL FR" RESPONSES.wav                                        speakers that a microphone hears, a channel each
#   pw_stop
P=${W:?}/pw
export XDG_RUNTIME_DIR=$P/run PIPEWIRE_RUNTIME_DIR=$P/run XDG_CONFIG_HOME=$P/config XDG_STATE_HOME=$P/state
export JACK_NO_START_SERVER=1 JACK_DEFAULT_SERVER=none
unset DBUS_SESSION_BUS_ADDRESS DISPLAY
if [ -n "${NEW:-}" ]; then
  L=$(echo "$NEW"/usr/lib/*-linux-gnu)
  export PATH=$NEW/usr/bin:$PATH LD_LIBRARY_PATH=$L SPA_PLUGIN_DIR=$L/spa-0.2 PIPEWIRE_MODULE_DIR=$L/pipewire-0.3 ALSA_PLUGIN_DIR=$L/alsa-lib
  export WIREPLUMBER_MODULE_DIR=$L/wireplumber-0.5 WIREPLUMBER_DATA_DIR=$NEW/usr/share/wireplumber WIREPLUMBER_CONFIG_DIR=$P/config/wireplumber
fi
pw_has_ended() { ! grep -qs '^State:.[^Z]' "/proc/$1/status"; }
pw_stop() { # PipeWire 0.3.65 can hang as it shuts down, so what has not ended after a second is killed.
  [ -f $P/pids ] || return 0
  for pid in $(tac $P/pids); do
    kill $pid 2>/dev/null; TRIES=10 pw_until pw_has_ended $pid || { kill -9 $pid; pw_until pw_has_ended $pid; }
  done
  rm -f $P/pids
}
pw_sink() { # NAME "FL FR" [PRIORITY]
  echo "context.objects = [ { factory = adapter args = { factory.name = support.null-audio-sink node.name = $1 media.class = Audio/Sink
    audio.position = [ $2 ] priority.session = ${3:-1000} priority.driver = 30000 object.linger = true } } ]"; }
pw_until() { for _ in $(seq ${TRIES:-200}); do "$@" > /dev/null 2>&1 && return; sleep .1; done; return 1; }
pw_has_session() { pw-dump | grep -q '"metadata.name": "default"'; }
pw_login() { # Starts the server again, with the files as they are.
  pw_stop
  pipewire > $P/pipewire.log 2>&1 & echo $! > $P/pids; pw_until pw-cli info 0 || return
  wireplumber ${NEW:+-p policy} > $P/wireplumber.log 2>&1 & echo $! >> $P/pids; pw_until pw_has_session && sleep 1
}
pw_without_dbus() { sed 's/^context.properties = {/&\n support.dbus = false/; /bluetooth.lua/d' "${NEW:-}/usr/share/$1" > $P/config/$1; }
pw_start() {
  pw_stop; rm -rf $P; mkdir -p $P/run; chmod 700 $P/run; C=$P/config; mkdir -p $C/pipewire/pipewire.conf.d $C/wireplumber
  cat > $C/pipewire/pipewire.conf <<END
context.properties = { core.daemon = true core.name = pipewire-0 support.dbus = false link.max-buffers = 16
  default.clock.rate = ${RATE:-48000} default.clock.min-quantum = ${MINQ:-1024} default.clock.quantum = ${MINQ:-1024} default.clock.max-quantum = 8192 }
context.spa-libs = { audio.convert.* = audioconvert/libspa-audioconvert support.* = support/libspa-support }
context.modules = [ { name = libpipewire-module-rt args = { nice.level = 0 } flags = [ nofail ] } $(for m in protocol-native profiler metadata spa-node-factory client-node access adapter link-factory session-manager; do echo "{ name = libpipewire-module-$m }"; done) ]
context.objects = [ { factory = spa-node-factory args = { factory.name = support.node.driver node.name = Dummy-Driver node.group = pipewire.dummy priority.driver = 20000 } } ]
END
  pw_without_dbus pipewire/client.conf
  if [ -n "${NEW:-}" ]; then
    mkdir $C/wireplumber/wireplumber.conf.d
    (echo 'context.properties = { support.dbus = false }'; cat "$NEW/usr/share/wireplumber/wireplumber.conf") > $C/wireplumber/wireplumber.conf
    echo 'wireplumber.profiles = { policy = { support.dbus = disabled support.reserve-device = disabled support.logind = disabled
      support.portal-permissionstore = disabled script.client.access-portal = disabled } }' > $C/wireplumber/wireplumber.conf.d/private.conf
  else
    mkdir $C/wireplumber/{main,bluetooth}.lua.d
    pw_without_dbus pipewire/client-rt.conf
    pw_without_dbus wireplumber/wireplumber.conf
    echo 'load_module("metadata") device_defaults.enable() stream_defaults.enable()' > $C/wireplumber/main.lua.d/90-enable-all.lua
  fi
  cp "$@" $C/pipewire/pipewire.conf.d/
  pw_login
}
pw_room() {
  local pos=$1 n=0 nodes='' links='' ins=''
  for _ in $pos; do nodes+="{ type = builtin name = c$n label = convolver config = { filename = \"$2\" channel = $n } } "
    links+="{ output = \"c$n:Out\" input = \"m:In $((n+1))\" } "; ins+="\"c$n:In\" "; n=$((n+1)); done
  cat > $W/20-room.conf <<END
context.modules = [ { name = libpipewire-module-filter-chain args = { node.description = room
  filter.graph = { nodes = [ $nodes { type = builtin name = m label = mixer } ] links = [ $links ] inputs = [ $ins ] outputs = [ "m:Out" ] }
  capture.props = { node.name = speakers media.class = Audio/Sink audio.channels = $n audio.position = [ $pos ] priority.session = 2000 }
  playback.props = { node.name = mic media.class = Audio/Source audio.channels = 1 audio.position = [ MONO ] priority.session = 3000 } } } ]
END
  pw_start $W/20-room.conf
}
