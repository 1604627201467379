//! A private PipeWire in a scratch folder.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::process::Command;

use evenfield_tests::signal::deinterleave;
use evenfield_tests::{Scratch, binary, eventually, pipewire_library, succeed, tool};
use serde_json::Value;

use crate::{Running, raw_floats};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stack {
    /// Debian 12's PipeWire 0.3 with WirePlumber 0.4.
    Old,
    /// PipeWire 1.4 with WirePlumber 0.5.
    New,
}

/// Runs a test on both stacks at once.
pub fn on_both_stacks(test: impl Fn(Stack) + Sync) {
    std::thread::scope(|scope| {
        for stack in [Stack::Old, Stack::New] {
            let test = &test;
            let thread = std::thread::Builder::new().name(format!("{stack:?}"));
            thread.spawn_scoped(scope, move || test(stack)).unwrap();
        }
    });
}

/// Its server is ended with it.
pub struct Desktop {
    pub scratch: Scratch,
    pub stack: Stack,
    pub rate: u32,
    /// The command under test.
    pub program: PathBuf,
}

impl Default for Desktop {
    fn default() -> Self {
        Self::new(Stack::Old, 48_000)
    }
}

impl Desktop {
    /// The command and its library are in a folder with a space in its name.
    pub fn new(stack: Stack, rate: u32) -> Self {
        let scratch = Scratch::default();
        let folder = scratch.path("my programs");
        fs::create_dir(&folder).unwrap();
        // Copying in this process would keep the files open for writing in a child that another test starts.
        succeed(Command::new("cp").args([binary(), pipewire_library()]).arg(&folder));
        Self { scratch, stack, rate, program: folder.join("evenfield") }
    }

    /// A command in the environment that pipewire.sh sets up, with its functions.
    pub fn command(&self, program: impl AsRef<OsStr>, arguments: &str) -> Command {
        let mut command = self.scratch.command("bash", "-c", &[]);
        command.arg(r#"source "$0"; if [ "$(type -t "$1")" = function ]; then "$@"; else exec "$@"; fi"#);
        command.arg(tool("pipewire.sh")).arg(program).args(arguments.split_whitespace());
        command.env("W", self.scratch.path("")).env("RATE", self.rate.to_string());
        // Long periods keep a busy machine from making gaps of its own.
        command.env("MINQ", if self.rate > 48_000 { "4096" } else { "2048" });
        if self.stack == Stack::New {
            let folder = std::env::var_os("EVENFIELD_NEW_PIPEWIRE");
            command
                .env("NEW", folder.expect("set EVENFIELD_NEW_PIPEWIRE to what .ci/new-pipewire has filled"));
        }
        command
    }

    #[track_caller]
    pub fn run(&self, program: &str, arguments: &str) -> String {
        String::from_utf8_lossy(&succeed(&mut self.command(program, arguments))).into()
    }

    #[track_caller]
    pub fn evenfield(&self, arguments: &str) -> Value {
        serde_json::from_slice(&succeed(&mut self.command(&self.program, &format!("{arguments} --json"))))
            .unwrap()
    }

    pub fn measure(&self, arguments: &str) -> Value {
        self.evenfield(&format!("measure room --unattended --length 1500 --level -36 {arguments}"))
    }

    #[track_caller]
    pub fn wait_for_state(&self, state: &str) {
        let has_come = eventually(|| self.evenfield("system")["state"] == state);
        assert!(has_come, "{} and not {state}", self.evenfield("system"));
    }

    /// Starts the server with one sink, and with these other files of config.
    pub fn start_with(&self, sink: &str, positions: &str, priority: usize, others: &str) {
        let config = succeed(self.command("pw_sink", sink).args([positions, &priority.to_string()]));
        fs::write(self.scratch.path("sink.conf"), config).unwrap();
        self.run("pw_start", &format!("sink.conf {others}"));
    }

    /// A device that comes after the server has started, as every real one does.
    pub fn plug_in(&self, name: &str, positions: &str, priority: usize) {
        let properties = format!(
            "{{ factory.name = support.null-audio-sink node.name = {name} media.class = Audio/Sink audio.position = [ {positions} ] \
             priority.session = {priority} priority.driver = 30000 monitor.channel-volumes = true object.linger = true }}"
        );
        succeed(self.command("pw-cli", "create-node adapter").arg(properties));
        assert!(eventually(|| self.run("pw-link", "--output").contains(&format!("{name}:monitor"))));
    }

    pub fn unplug(&self, name: &str) {
        self.run("pw-cli", &format!("destroy {name}"));
    }

    /// As in the desktop's sound settings.
    pub fn choose(&self, name: &str) {
        let value = serde_json::json!({ "name": name }).to_string();
        succeed(
            self.command("pw-metadata", "0 default.configured.audio.sink").args([&value, "Spa:String:JSON"]),
        );
        self.wait_for_default(name);
    }

    #[track_caller]
    pub fn wait_for_default(&self, name: &str) {
        let default = || self.run("pw-metadata", "0 default.audio.sink");
        assert!(eventually(|| default().contains(&format!("\"{name}\""))), "{}", default());
    }

    /// The processes on this desktop whose command line holds `word`.
    pub fn processes(&self, word: &str) -> Vec<i32> {
        let holds = |file: PathBuf, part: &[u8]| {
            fs::read(file).unwrap_or_default().windows(part.len()).any(|window| window == part)
        };
        let folder = self.scratch.path("");
        let all = fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.path());
        all.filter(|process| holds(process.join("environ"), folder.as_os_str().as_bytes()))
            .filter(|process| holds(process.join("cmdline"), word.as_bytes()))
            .filter_map(|process| process.file_name()?.to_str()?.parse().ok())
            .collect()
    }

    /// Kills the processes whose command line holds `word`, and returns how many there were.
    pub fn kill(&self, word: &str) -> usize {
        let processes = self.processes(word);
        for &process in &processes {
            // SAFETY: sending a signal touches no memory.
            unsafe { libc::kill(process, libc::SIGKILL) };
        }
        processes.len()
    }

    /// Starts to record what reaches a device, behind its volume.
    pub fn recorder(&self, device: &str, positions: &str) -> Recorder {
        let channels = positions.split(' ').count();
        let raw = if self.stack == Stack::New { "--raw" } else { "" };
        let arguments = format!("{raw} --format f32 --rate {} --channels {channels}", self.rate);
        let mut command = self.command("pw-record", &arguments);
        command.args([
            "-P",
            &format!("{{ node.name = on-{device} node.autoconnect = false node.always-process = true }}"),
            "-",
        ]);
        let file = self.scratch.path(&format!("{device}.raw"));
        let process = Running(command.stdout(fs::File::create(&file).unwrap()).spawn().unwrap());
        self.link_recorder(device, positions);
        let recorder = Recorder { _process: process, file, channels };
        let linked_at = recorder.frames();
        assert!(eventually(|| recorder.frames() > linked_at));
        recorder
    }

    /// The session manager would link it to a smart filter's input instead.
    pub fn link_recorder(&self, device: &str, positions: &str) {
        let inputs = || -> Vec<String> {
            let listed = self.run("pw-link", "--input");
            listed
                .lines()
                .filter(|port| port.starts_with(&format!("on-{device}:")))
                .map(String::from)
                .collect()
        };
        assert!(eventually(|| inputs().len() == positions.split(' ').count()));
        for (position, input) in positions.split(' ').zip(inputs()) {
            self.run("pw-link", &format!("{device}:monitor_{position} {input}"));
        }
    }

    /// What reaches a device while something plays.
    pub fn record(&self, device: &str, positions: &str, play: impl FnOnce()) -> Vec<Vec<f32>> {
        let recorder = self.recorder(device, positions);
        play();
        recorder.since(0)
    }
}

impl Drop for Desktop {
    fn drop(&mut self) {
        drop(self.command("pw_stop", "").status());
        self.kill("pipewire\0-c");
    }
}

pub struct Recorder {
    _process: Running,
    file: PathBuf,
    channels: usize,
}

impl Recorder {
    pub fn frames(&self) -> usize {
        fs::metadata(&self.file).unwrap().len() as usize / (4 * self.channels)
    }

    /// Each channel, from a frame on.
    pub fn since(&self, frame: usize) -> Vec<Vec<f32>> {
        let mut bytes = vec![0; 4 * self.channels * (self.frames() - frame)];
        fs::File::open(&self.file)
            .unwrap()
            .read_exact_at(&mut bytes, (4 * self.channels * frame) as u64)
            .unwrap();
        deinterleave(&raw_floats(&bytes), self.channels)
    }
}
