//! Options, exit statuses and output formats.

use crate::support::Scratch;

#[test]
fn a_missing_file_is_named() {
    Scratch::new().run("check 'no such.prism' -p true").refuses(&["no such.prism"]);
}
