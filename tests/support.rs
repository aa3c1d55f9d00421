//! Running the binary in a scratch folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;

/// The root of the repository.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// The words of a command line. Single or double quotes hold a word together.
pub fn words(line: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    for c in line.chars() {
        match quote {
            Some(open) if c == open => quote = None,
            None if c == '\'' || c == '"' => {
                quote = Some(c);
                word.get_or_insert_default();
            }
            None if c == ' ' => words.extend(word.take()),
            _ => word.get_or_insert_default().push(c),
        }
    }
    words.extend(word);
    words
}

/// A temporary working folder with copies of `specs/` and, as `data/`, of `tests/data/`.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        copy_folder(&root().join("specs"), &scratch.path("specs"));
        copy_folder(&root().join("tests/data"), &scratch.path("data"));
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The binary with the [`words`] of `line` as arguments, not yet started.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_probdd"));
        command.args(words(line)).current_dir(self.0.path());
        command.env_remove("RUST_LOG").stdin(Stdio::null());
        command
    }

    pub fn run(&self, line: &str) -> Run {
        Run::of(line, self.command(line).output().unwrap())
    }

    /// The records of a command that must succeed.
    #[track_caller]
    pub fn records(&self, line: &str) -> Vec<Value> {
        self.run(&format!("{line} --format json")).exits(0).records()
    }
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let target = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &target);
        } else {
            fs::copy(entry.path(), target).unwrap();
        }
    }
}

/// A finished command.
#[derive(Debug)]
pub struct Run {
    pub line: String,
    /// None if a signal killed it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(line: &str, output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let (stdout, stderr) = (text(&output.stdout), text(&output.stderr));
        Self { line: line.into(), code: output.status.code(), stdout, stderr }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}\n{}{}", self.line, self.stdout, self.stderr);
        self
    }

    /// Requires exit status 2 and each of `words` on standard error.
    #[track_caller]
    pub fn refuses(self, words: &[&str]) {
        let run = self.exits(2);
        for word in words {
            assert!(run.stderr.contains(word), "{}: no `{word}` in\n{}", run.line, run.stderr);
        }
    }

    /// Standard output as JSON Lines.
    #[track_caller]
    pub fn records(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// A field of a record that holds a decimal or a fraction as text.
#[track_caller]
pub fn number(record: &Value, field: &str) -> f64 {
    let text = record[field].as_str().unwrap_or_else(|| panic!("no {field} in {record}"));
    let parse = |text: &str| text.parse::<f64>().unwrap();
    text.split_once('/').map_or_else(|| parse(text), |(over, under)| parse(over) / parse(under))
}

/// Requires a result whose bounds are tight and hold `expected`, itself good to 12 digits.
#[track_caller]
pub fn assert_holds(record: &Value, expected: f64) {
    let (lower, upper) = (number(record, "lower"), number(record, "upper"));
    let slack = expected.abs() * 1e-12;
    assert!(
        lower - slack <= expected && expected <= upper + slack,
        "{expected} is not in {record}"
    );
    assert!(upper - lower <= expected.abs() * 1.001e-6, "the bounds are wide in {record}");
}
