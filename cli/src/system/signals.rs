//! However the process ends, short of `SIGKILL`, it leaves no temporary file and no file half written.

pub use platform::{Litter, exit_at_once, uninterrupted};

#[cfg(unix)]
mod platform {
    use std::{
        ffi::{CString, c_char, c_int},
        os::unix::ffi::OsStrExt,
        path::Path,
        ptr::null_mut,
        sync::{
            Once,
            atomic::{AtomicBool, AtomicI32, AtomicPtr, Ordering::SeqCst},
        },
    };

    /// The temporary file's name. It is never freed, as a handler on another thread may be reading it.
    static LITTER: AtomicPtr<c_char> = AtomicPtr::new(null_mut());
    static IS_DEFERRING: AtomicBool = AtomicBool::new(false);
    static DEFERRED: AtomicI32 = AtomicI32::new(0);

    /// While this lives, the file is removed if the process ends. Files are written one at a time.
    #[derive(Debug)]
    pub struct Litter(());

    impl Litter {
        pub fn new(path: &Path) -> Self {
            catch_signals();
            LITTER.store(
                CString::new(path.as_os_str().as_bytes()).map_or(null_mut(), CString::into_raw),
                SeqCst,
            );
            Self(())
        }
    }

    impl Drop for Litter {
        fn drop(&mut self) {
            LITTER.store(null_mut(), SeqCst);
        }
    }

    /// Runs `work`, and only then obeys a signal to end.
    pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
        catch_signals();
        IS_DEFERRING.store(true, SeqCst);
        let result = work();
        IS_DEFERRING.store(false, SeqCst);
        if let signal @ 1.. = DEFERRED.load(SeqCst) {
            on_signal(signal);
        }
        result
    }

    /// Ends the process without running anything that might allocate.
    pub fn exit_at_once(status: i32) -> ! {
        remove_litter();
        // SAFETY: it may be called at any time.
        unsafe { libc::_exit(status) }
    }

    fn catch_signals() {
        use libc::{SIG_IGN, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
        static ONCE: Once = Once::new();
        // SAFETY: the handler uses only atomics and calls that POSIX allows in one.
        ONCE.call_once(|| unsafe {
            // A file over its size limit is then an error like a full disk.
            libc::signal(SIGXFSZ, SIG_IGN);
            for signal in [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU] {
                // What `nohup` ignores stays ignored.
                if libc::signal(signal, on_signal as extern "C" fn(c_int) as libc::sighandler_t) == SIG_IGN {
                    libc::signal(signal, SIG_IGN);
                }
            }
        });
    }

    extern "C" fn on_signal(signal: c_int) {
        DEFERRED.store(signal, SeqCst);
        if !IS_DEFERRING.load(SeqCst) {
            remove_litter();
            // SAFETY: both calls are allowed in a handler.
            unsafe {
                libc::signal(signal, libc::SIG_DFL);
                libc::raise(signal);
            }
        }
    }

    fn remove_litter() {
        let path = LITTER.load(SeqCst);
        if !path.is_null() {
            // SAFETY: it came from a `CString` that is never freed.
            unsafe { libc::unlink(path) };
        }
    }
}

#[cfg(not(unix))]
mod platform {
    #[derive(Debug)]
    pub struct Litter(());

    impl Litter {
        pub fn new(_: &std::path::Path) -> Self {
            Self(())
        }
    }

    pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    pub fn exit_at_once(status: i32) -> ! {
        std::process::exit(status)
    }
}
