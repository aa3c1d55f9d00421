//! Room for recursion over nested expressions and over the levels of decision diagrams.

use std::thread;

use crate::{Error, machine};

/// Address space only: pages are not resident until they are used.
const STACK_BYTES: u64 = 256 << 20;

/// Runs `work` on a thread with a large stack, and waits for it.
pub fn with_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Error> {
    let bytes = machine::address_space().map_or(STACK_BYTES, |limit| STACK_BYTES.min(limit / 8));
    thread::scope(|scope| {
        let builder = thread::Builder::new().name("probdd".into()).stack_size(bytes as usize);
        let thread = (builder.spawn_scoped(scope, work))
            .map_err(|error| Error::System(format!("cannot start a thread: {error}")))?;
        thread.join().map_err(|_| Error::System("this is a bug in probdd; please report it".into()))
    })
}
