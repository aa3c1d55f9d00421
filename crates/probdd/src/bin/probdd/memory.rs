//! Settings of the allocator, which belong to the process and so not to the library.

use std::fs::File;
use std::io::Write;

/// Where address space is limited, keeps each thread from reserving 128 MiB of it for a heap.
pub fn share_one_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if probdd::internal::address_space().is_some() {
        // SAFETY: `mallopt` takes no pointers, and no other thread has started.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

/// Gives freed memory back and resets the peak, so that each instance is charged for its own.
pub fn forget() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `malloc_trim` takes no pointers, and is safe to call from any thread.
    unsafe {
        libc::malloc_trim(0);
    }
    // Where the system has no such file, the peak stays that of the whole process.
    let _ =
        File::options().write(true).open("/proc/self/clear_refs").map(|mut file| file.write(b"5"));
}
