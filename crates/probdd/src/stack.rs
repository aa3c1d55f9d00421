//! Room for recursion over nested expressions and over the levels of decision diagrams.

use std::thread;

use crate::Error;

/// Address space only: pages are not resident until they are used.
const STACK_BYTES: usize = 256 << 20;

/// Runs `work` on a thread with a large stack, and waits for it.
pub fn with_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Error> {
    thread::scope(|scope| {
        let builder = thread::Builder::new().name("probdd".into()).stack_size(STACK_BYTES);
        let thread = (builder.spawn_scoped(scope, work))
            .map_err(|error| Error::System(format!("cannot start a thread: {error}")))?;
        thread.join().map_err(|_| Error::System("this is a bug in probdd; please report it".into()))
    })
}
