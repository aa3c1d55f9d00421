//! Records as a person reads them.

use probdd::Record;

/// Remembers what has been said, so that the records of one instance share a heading.
#[derive(Debug, Default)]
pub struct Layout {}

impl Layout {
    pub fn render(&mut self, record: &Record) -> String {
        format!("{} {}\n", record.property, record.value.as_deref().unwrap_or(""))
    }
}
