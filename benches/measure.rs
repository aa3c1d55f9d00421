//! Wall time and peak memory of whole processes.

use std::io::Read;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::{Result, recurrence};

/// A longer run varies too little to be worth repeating.
const REPEATED_UP_TO: f64 = 5.0;

pub struct Measured {
    pub seconds: f64,
    pub peak_mib: u64,
    /// The JSON lines that it printed.
    pub records: Vec<Value>,
    /// Whether it exited with 0 in time.
    pub succeeded: bool,
}

impl Measured {
    /// A text field of the last record.
    pub fn field(&self, name: &str) -> &str {
        self.records.last().and_then(|record| record[name].as_str()).unwrap_or("")
    }
}

pub struct Bench {
    runs: usize,
    pub timeout: Duration,
    /// The time of the bare recurrence at m = 10 and n = 10,000.
    pub yardstick: f64,
    pub has_storm: bool,
    pub scratch: tempfile::TempDir,
}

impl Bench {
    pub fn new(runs: usize, timeout: Duration) -> Result<Self> {
        let import =
            Command::new("python3").args(["-c", "import stormpy"]).stderr(Stdio::null()).status();
        let has_storm = import.is_ok_and(|status| status.success());
        let mut bench =
            Self { runs, timeout, yardstick: 0.0, has_storm, scratch: tempfile::tempdir()? };
        bench.yardstick = bench.recurrence(10, 10_000);
        Ok(bench)
    }

    /// The median time of the bare recurrence.
    pub fn recurrence(&self, providers: usize, slices: usize) -> f64 {
        let mut times = Vec::new();
        while times.len() < self.runs && times.first().is_none_or(|&first| first < REPEATED_UP_TO) {
            let started = Instant::now();
            std::hint::black_box(recurrence::break_probability(providers, slices));
            times.push(started.elapsed().as_secs_f64());
        }
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    }

    /// Runs probdd with the words of `line` and then `more`; it must succeed.
    pub fn probdd(&self, line: &str, more: &[&str]) -> Result<Measured> {
        let measured =
            self.median(probdd(line).args(more).args(["--format", "json", "-q"]), self.timeout)?;
        if measured.succeeded {
            Ok(measured)
        } else {
            Err(format!("probdd {line} {more:?} failed").into())
        }
    }

    /// The run with the median time.
    pub fn median(&self, command: &mut Command, timeout: Duration) -> Result<Measured> {
        let mut runs = vec![once(command, timeout)?];
        while runs.len() < self.runs && runs[0].succeeded && runs[0].seconds < REPEATED_UP_TO {
            runs.push(once(command, timeout)?);
        }
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        Ok(runs.swap_remove(runs.len() / 2))
    }
}

pub fn probdd(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_probdd"));
    command.args(line.split_whitespace());
    command
}

pub fn once(command: &mut Command, timeout: Duration) -> Result<Measured> {
    let started = Instant::now();
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    let mut stdout = child.stdout.take().ok_or("no pipe")?;
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut text = String::new();
        sender.send(stdout.read_to_string(&mut text).map(|_| text))
    });
    let text = match receiver.recv_timeout(timeout) {
        Ok(text) => text?,
        Err(_) => child.kill().map(|()| String::new())?,
    };
    let mut status = 0;
    // SAFETY: `rusage` is plain data, for which zeros are valid. The child is ours and has not been
    // waited for, and both pointers are to live locals.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage);
        usage
    };
    Ok(Measured {
        seconds: started.elapsed().as_secs_f64(),
        peak_mib: (usage.ru_maxrss as u64).div_ceil(1024),
        records: text.lines().filter_map(|line| serde_json::from_str(line).ok()).collect(),
        succeeded: status == 0,
    })
}
