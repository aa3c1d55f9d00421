//! The commands that the manual and `--help` show are run.
//!
//! In a `console` block, a line that starts with `$ probdd` is a command; it may go on after a
//! `\`, and may end in `> file`. The lines after it are its standard output; if there are none,
//! any output will do. In them `[..]` stands for any text and a line `...` for any lines, and runs
//! of spaces count as one. A command must exit with 0, unless `$ echo $?` and its status follow;
//! if it does not succeed, the lines may instead be its standard error. The blocks of one page run
//! in turn in one folder, which starts with a copy of `specs/`.

use std::fs;

use crate::support::{Scratch, root};

#[derive(Debug, Default)]
struct Example {
    command: String,
    output: Vec<String>,
    status: i32,
}

fn examples(page: &str) -> Vec<Example> {
    let mut examples: Vec<Example> = Vec::new();
    let (mut lines, mut inside) = (page.lines().map(str::trim), false);
    while let Some(line) = lines.next() {
        if line.starts_with("```") {
            inside = line == "```console";
        } else if !inside {
        } else if line == "$ echo $?" {
            examples.last_mut().unwrap().status = lines.next().unwrap().parse().unwrap();
        } else if let Some(command) = line.strip_prefix("$ ") {
            let mut command =
                command.strip_prefix("probdd ").expect("only probdd can be run").to_owned();
            while let Some(start) = command.strip_suffix('\\') {
                command = format!("{start} {}", lines.next().unwrap());
            }
            examples.push(Example { command, ..Example::default() });
        } else {
            examples.last_mut().expect("a block starts with a command").output.push(line.into());
        }
    }
    examples
}

fn line_matches(pattern: &str, line: &str) -> bool {
    match pattern.split_once("[..]") {
        None => pattern == line,
        Some((start, rest)) => line.strip_prefix(start).is_some_and(|line| {
            (0..=line.len())
                .any(|skip| line.get(skip..).is_some_and(|line| line_matches(rest, line)))
        }),
    }
}

fn lines_match(patterns: &[String], lines: &[String]) -> bool {
    match patterns.split_first() {
        None => lines.is_empty(),
        Some((first, rest)) if first == "..." => {
            (0..=lines.len()).any(|skip| lines_match(rest, &lines[skip..]))
        }
        Some((first, rest)) => {
            lines.first().is_some_and(|line| line_matches(first, line))
                && lines_match(rest, &lines[1..])
        }
    }
}

fn matches(expected: &str, found: &str) -> bool {
    let tidy = |text: &str| -> Vec<String> {
        let squeeze = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
        text.lines().map(squeeze).filter(|line| !line.is_empty()).collect()
    };
    expected.trim().is_empty() || lines_match(&tidy(expected), &tidy(found))
}

/// What is wrong with an example, if anything.
fn fault(scratch: &Scratch, example: &Example) -> Option<String> {
    let redirection =
        example.command.rsplit_once(" > ").filter(|(_, file)| !file.contains([' ', '\'']));
    let run = scratch.run(redirection.map_or(&example.command, |(command, _)| command));
    if let Some((_, file)) = redirection {
        scratch.write(file, &run.stdout);
    }
    let expected = example.output.join("\n");
    let agrees =
        matches(&expected, &run.stdout) || example.status != 0 && matches(&expected, &run.stderr);
    (run.code != Some(example.status) || !agrees).then(|| {
        format!(
            "$ probdd {}\nexpected status {} and\n{expected}\nfound {:?} and\n{}{}",
            example.command, example.status, run.code, run.stdout, run.stderr
        )
    })
}

#[test]
fn the_examples_of_the_manual_hold() {
    let docs = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.chain([root().join("README.md")]).filter(|path| path.is_file());
    let (mut faults, mut count) = (Vec::new(), 0);
    for page in pages.filter(|path| path.extension().is_some_and(|extension| extension == "md")) {
        let scratch = Scratch::new();
        for example in examples(&fs::read_to_string(&page).unwrap()) {
            faults.extend(
                fault(&scratch, &example).map(|fault| format!("{}\n{fault}", page.display())),
            );
            count += 1;
        }
    }
    assert!(count > 0 && faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_command_shows_an_example() {
    let scratch = Scratch::new();
    let overview = scratch.run("--help").exits(0).stdout;
    let listed = overview
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let commands = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let commands: Vec<&str> = commands.filter(|name| !["", "help"].contains(name)).collect();
    assert!(commands.contains(&"check"), "{overview}");
    for command in commands {
        let help = scratch.run(&format!("{command} --help")).exits(0).stdout;
        let after = help.split_once("Example").map_or("", |(_, after)| after);
        let shown: Vec<&str> =
            after.lines().filter_map(|line| line.trim().strip_prefix("probdd ")).collect();
        assert!(!shown.is_empty(), "{help}");
        // The others take long, need earlier results, or write outside the folder.
        if ["check", "dispersal", "export", "bisim"].contains(&command) {
            shown.into_iter().for_each(|line| drop(scratch.run(line).exits(0)));
        }
    }
}

#[test]
fn wildcards_match_only_what_they_should() {
    assert!(matches("a  [..] s\n...\nz", "a 0.1 s\n\nb\nc\nz\n"));
    assert!(!matches("a [..] s", "a 0.1 ms!"));
    assert!(!matches("a", "a\nb"));
    assert!(!matches("...\ny", "y\nz"));
}
