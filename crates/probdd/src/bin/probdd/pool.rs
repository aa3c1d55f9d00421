//! Runs instances in worker processes, several at a time.
//!
//! A worker keeps to its limits by itself and says how far it got. The pool kills one that
//! overruns them all the same. Whatever becomes of a worker, each property gets one record.

use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::{Duration, Instant};

use probdd::internal::{available_memory, available_threads};
use probdd::{Engine, Instance, Record, Status};
use signal_hook::consts::{SIGINT, SIGKILL, SIGTERM};

use crate::exit::{Exit, Failure};
use crate::output::json_line;

/// The field that is true in the records of a worker that died for no fault of the input.
pub const CRASHED: &str = "crashed";

/// How often limits and signals are looked at.
const POLL: Duration = Duration::from_millis(20);
/// A worker may overrun a limit by a tenth, and by this much, to stop by itself.
const SPARE_TIME: Duration = Duration::from_secs(1);
const SPARE_BYTES: u64 = 16 << 20;
/// How long after a worker the same Ctrl-C or `scancel` may reach this process.
const SIGNAL_DELAY: Duration = Duration::from_millis(300);
/// The lines of a dead worker's log that go into its records.
const LAST_WORDS: usize = 12;

/// What a worker has done. `task` is the number given to [`Pool::start`].
pub enum Event {
    /// The record of the property with this index.
    Record { task: usize, index: usize, record: Box<Record> },
    /// A line of its log.
    Log { task: usize, line: String },
    /// Its end, after all its records.
    Done { task: usize },
}

enum Message {
    Record(String),
    Log(String),
    Closed,
}

struct Worker {
    task: usize,
    instance: Instance,
    properties: usize,
    child: Child,
    started: Instant,
    received: usize,
    peak_bytes: u64,
    last_words: Vec<String>,
    /// Why the pool killed it.
    killed: Option<(Status, &'static str)>,
}

/// The running workers. Dropping the pool kills them.
pub struct Pool {
    jobs: usize,
    memory: Option<u64>,
    threads: usize,
    workers: Vec<Worker>,
    sender: Sender<(usize, Message)>,
    messages: Receiver<(usize, Message)>,
    signal: Arc<AtomicUsize>,
    watched: Instant,
}

impl Pool {
    /// A pool for `tasks` instances, `jobs` at a time; by default one for each processor.
    pub fn new(jobs: Option<usize>, tasks: usize) -> Result<Self, Failure> {
        let threads = available_threads();
        let jobs = jobs.unwrap_or(threads).min(tasks).max(1);
        let signal = Arc::new(AtomicUsize::new(0));
        for number in [SIGINT, SIGTERM] {
            signal_hook::flag::register_usize(number, signal.clone(), number as usize)
                .map_err(Failure::system)?;
        }
        let (sender, messages) = mpsc::channel();
        let (memory, watched) = (available_memory(), Instant::now());
        Ok(Self { jobs, memory, threads, workers: Vec::new(), sender, messages, signal, watched })
    }

    pub fn is_idle(&self) -> bool {
        self.workers.is_empty()
    }

    /// Whether an instance with this memory limit may start now: the limits of the running
    /// instances never add up to more than the machine has, unless one runs alone.
    pub fn has_room(&self, memory: Option<u64>) -> bool {
        let promised = self.workers.iter().map(|worker| worker.instance.options.memory);
        let wanted =
            promised.chain([memory.or(self.share())]).flatten().fold(0, u64::saturating_add);
        self.is_idle()
            || (self.workers.len() < self.jobs && self.memory.is_none_or(|bytes| wanted <= bytes))
    }

    fn share(&self) -> Option<u64> {
        self.memory.map(|bytes| bytes / self.jobs as u64)
    }

    /// Starts an instance that has this many properties. Where it sets no limit on memory or
    /// threads, it gets an even share of the machine.
    pub fn start(
        &mut self,
        task: usize,
        mut instance: Instance,
        properties: usize,
    ) -> Result<(), Failure> {
        instance.options.memory = instance.options.memory.or(self.share());
        instance.options.threads.get_or_insert((self.threads / self.jobs).max(1));
        let child = spawn(task, json_line(&instance), self.sender.clone())
            .map_err(|error| Failure::system(format!("cannot start a worker process: {error}")))?;
        self.workers.push(Worker {
            task,
            instance,
            properties,
            child,
            started: Instant::now(),
            received: 0,
            peak_bytes: 0,
            last_words: Vec::new(),
            killed: None,
        });
        Ok(())
    }

    /// Fails if SIGINT or SIGTERM has arrived.
    pub fn check_signals(&self) -> Result<(), Failure> {
        let exit = match self.signal.load(Relaxed) as i32 {
            0 => return Ok(()),
            SIGINT => Exit::Interrupted,
            _ => Exit::Terminated,
        };
        Err(Failure { exit, message: String::new() })
    }

    /// Waits a moment, and returns what has happened since the last call.
    pub fn wait(&mut self) -> Result<Vec<Event>, Failure> {
        let first = self.messages.recv_timeout(POLL).ok();
        let messages: Vec<_> = first.into_iter().chain(self.messages.try_iter()).collect();
        let mut events = Vec::new();
        for (task, message) in messages {
            let Some(at) = self.workers.iter().position(|worker| worker.task == task) else {
                continue;
            };
            match message {
                Message::Record(line) => events.extend(self.workers[at].record(&line)),
                Message::Log(line) => events.push(self.workers[at].log(line)),
                Message::Closed => self.bury(at, &mut events)?,
            }
        }
        if self.watched.elapsed() >= POLL {
            self.watched = Instant::now();
            self.workers.iter_mut().for_each(Worker::enforce_limits);
        }
        Ok(events)
    }

    fn bury(&mut self, at: usize, events: &mut Vec<Event>) -> Result<(), Failure> {
        let mut worker = self.workers.swap_remove(at);
        let status = worker.child.wait().map_err(Failure::system)?;
        if worker.received < worker.properties {
            let signal = status.signal().or(status.code().map(|code| code - 128));
            if worker.killed.is_none() && matches!(signal, Some(SIGINT | SIGTERM | SIGKILL)) {
                thread::sleep(SIGNAL_DELAY);
            }
            // An interrupted instance has not failed: it runs again on resuming.
            if self.check_signals().is_err() {
                return Ok(());
            }
            events.extend(worker.unfinished(status)?);
        }
        events.push(Event::Done { task: worker.task });
        Ok(())
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // Both do nothing once the child has been waited for.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Worker {
    /// A line that is no record was cut short by the worker's death.
    fn record(&mut self, line: &str) -> Option<Event> {
        let record = serde_json::from_str(line).ok().filter(|_| self.received < self.properties)?;
        self.received += 1;
        Some(Event::Record { task: self.task, index: self.received - 1, record })
    }

    fn log(&mut self, line: String) -> Event {
        let routine = ["info:", "debug:", "trace:", "warning:"].iter().any(|l| line.starts_with(l));
        if !routine && self.last_words.len() < LAST_WORDS {
            self.last_words.push(line.clone());
        }
        Event::Log { task: self.task, line }
    }

    fn enforce_limits(&mut self) {
        self.peak_bytes = self.peak_bytes.max(resident_bytes(self.child.id()).unwrap_or(0));
        let (options, elapsed) = (&self.instance.options, self.started.elapsed());
        let too_large =
            |limit: u64| self.peak_bytes.saturating_sub(limit) > limit / 10 + SPARE_BYTES;
        let overrun =
            if options.timeout.is_some_and(|limit| elapsed > limit + limit / 10 + SPARE_TIME) {
                (Status::Timeout, "ran out of time, and its process was killed")
            } else if options.memory.is_some_and(too_large) {
                (Status::OutOfMemory, "ran out of memory, and its process was killed")
            } else {
                return;
            };
        self.killed.get_or_insert(overrun);
        let _ = self.child.kill();
    }

    /// The records that the worker did not live to write.
    fn unfinished(&self, ended: ExitStatus) -> Result<Vec<Event>, Failure> {
        let words = self.last_words.join("\n");
        let (status, message, crashed) = match self.killed {
            Some((status, message)) => (status, message.into(), false),
            None if ended.signal() == Some(SIGKILL) => {
                let message = "its process was killed, most likely by a system short of memory";
                (Status::OutOfMemory, message.into(), false)
            }
            None if words.contains("memory allocation of") => {
                (Status::OutOfMemory, "the system refused it more memory".into(), false)
            }
            None if ended.code() == Some(Exit::Input.code().into()) => {
                (Status::Error, words.trim_start_matches("error: ").into(), false)
            }
            None => (Status::Error, format!("its process ended early ({ended})\n{words}"), true),
        };
        let records = self.instance.plan()?.unfinished(self.received, status, message.trim());
        let engine = self.instance.options.engine;
        let events = (self.received..).zip(records).map(|(index, mut record)| {
            record.engine = (engine != Engine::Auto).then(|| engine.to_string());
            record.seconds = self.started.elapsed().as_millis() as f64 / 1e3;
            record.peak_mib = self.peak_bytes >> 20;
            if crashed {
                record.extra.insert(CRASHED.into(), true.into());
            }
            Event::Record { task: self.task, index, record: Box::new(record) }
        });
        Ok(events.collect())
    }
}

/// Starts a worker, and threads that pass on what it writes.
fn spawn(task: usize, request: String, sender: Sender<(usize, Message)>) -> io::Result<Child> {
    // On Linux the running program can be started again even after an upgrade has replaced it.
    let program = std::env::current_exe().ok().filter(|path| path.exists());
    let mut child = Command::new(program.unwrap_or_else(|| "/proc/self/exe".into()))
        .arg0("probdd")
        .arg("worker")
        .env("RUST_LOG", log::max_level().as_str())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    let pipes = (child.stdin.take(), child.stdout.take(), child.stderr.take());
    let (Some(mut lifeline), Some(records), Some(log)) = pipes else {
        unreachable!("all three were piped")
    };
    let log_sender = sender.clone();
    let logger =
        thread::Builder::new().spawn(move || relay(log, task, Message::Log, &log_sender))?;
    thread::Builder::new().spawn(move || {
        // If the worker is dead already, its exit status says why.
        let _ = lifeline.write_all(request.as_bytes());
        relay(records, task, Message::Record, &sender);
        let _ = logger.join();
        let _ = sender.send((task, Message::Closed));
    })?;
    Ok(child)
}

fn relay(
    pipe: impl io::Read,
    task: usize,
    kind: fn(String) -> Message,
    sender: &Sender<(usize, Message)>,
) {
    for line in BufReader::new(pipe).split(b'\n').map_while(Result::ok) {
        // Nobody listens once the pool is dropped.
        let _ = sender.send((task, kind(String::from_utf8_lossy(&line).into_owned())));
    }
}

/// The resident size of another process, where the system tells.
fn resident_bytes(process: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(line.trim().strip_suffix("kB")?.trim().parse::<u64>().ok()? << 10)
}
