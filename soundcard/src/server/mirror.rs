//! A copy of the server's state that the server itself keeps up to date, so that nobody has to ask it again and again.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::process::Child;
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::sync::{Mutex, PoisonError};

use serde_json::Value;

use super::state::Server;
use super::tools::{TIMEOUT, failure, tool};
use crate::Result;

/// It ends its `pw-dump` when it is dropped.
pub struct Mirror {
    process: Child,
    /// Each is a list of the objects that have changed. The mutex is never locked, and only keeps an `Output` `Sync`.
    changes: Mutex<Receiver<Vec<Value>>>,
    objects: BTreeMap<u64, Value>,
}

impl Mirror {
    /// Returns once it holds the whole state.
    pub fn start() -> Result<Self> {
        let mut command = tool("pw-dump");
        let spawned = command.args(["--monitor", "--no-colors"]).spawn();
        let mut process =
            spawned.map_err(|error| failure(&command, format!("cannot be started ({error})")))?;
        let (sender, changes) = channel();
        let lines = process.stdout.take().map(|output| BufReader::new(output).split(b'\n'));
        std::thread::spawn(move || {
            let mut list = String::new();
            for line in lines.into_iter().flatten().map_while(std::io::Result::ok) {
                list += &String::from_utf8_lossy(&line);
                if line == b"]" {
                    let Ok(objects) = serde_json::from_str(&std::mem::take(&mut list)) else { return };
                    drop(sender.send(objects));
                }
            }
        });
        let mut mirror = Self { process, changes: Mutex::new(changes), objects: BTreeMap::new() };
        while !mirror.objects.values().any(|object| object["type"] == "PipeWire:Interface:Core") {
            let objects =
                mirror.changes().recv_timeout(TIMEOUT).map_err(|_| failure(&command, "gets no answer"))?;
            mirror.take_in(objects);
        }
        Ok(mirror)
    }

    fn changes(&mut self) -> &Receiver<Vec<Value>> {
        self.changes.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    fn take_in(&mut self, objects: Vec<Value>) {
        for mut object in objects {
            let Some(id) = object["id"].as_u64() else { continue };
            let earlier = self.objects.remove(&id);
            // Of a metadata object, only the entries that have changed are told.
            if let (Some(entries), Some(earlier)) =
                (object.get_mut("metadata").and_then(Value::as_array_mut), earlier)
            {
                let is_told = |old: &&Value| {
                    entries.iter().any(|new| (&new["subject"], &new["key"]) == (&old["subject"], &old["key"]))
                };
                let untold: Vec<Value> = earlier["metadata"]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .filter(|old| !is_told(old))
                    .cloned()
                    .collect();
                entries.extend(untold);
            }
            if object["type"].is_string() {
                self.objects.insert(id, object);
            }
        }
    }

    /// Takes in what has changed, and returns whether anything has. It fails once the server has ended or cannot be read.
    pub fn update(&mut self) -> Result<bool> {
        let mut has_changed = false;
        loop {
            match self.changes().try_recv() {
                Ok(objects) => self.take_in(objects),
                Err(TryRecvError::Empty) => return Ok(has_changed),
                Err(TryRecvError::Disconnected) => return Err(failure(&tool("pw-dump"), "has ended")),
            }
            has_changed = true;
        }
    }

    /// The state as of the last [`update`](Self::update).
    pub fn server(&self) -> Server {
        Server(self.objects.values().cloned().collect())
    }
}

impl Drop for Mirror {
    fn drop(&mut self) {
        drop(self.process.kill());
        drop(self.process.wait());
    }
}
