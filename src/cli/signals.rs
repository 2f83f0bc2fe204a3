//! What the process does at a signal: it leaves no temporary file, and no failed write unreported.

/// A write past `ulimit -f` then fails with an error, instead of ending the process.
pub fn survive_file_limits() {
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default()).ok();
}

/// From now on, a signal that ends the process first removes the drafts of its files. So does a
/// panic that aborts it.
pub fn clean_up_at_signals() {
    if cfg!(panic = "abort") {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            report(panic);
            crate::discard_drafts();
        }));
    }
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

        let ignored = ignored();
        let heeded = [SIGHUP, SIGINT, SIGQUIT, SIGTERM]
            .into_iter()
            .filter(move |it| ignored >> (it - 1) & 1 == 0);
        let (ready, wait) = std::sync::mpsc::channel();
        // The handlers are set by the thread, since without it they would swallow the signals.
        let watch = move || {
            let signals = signal_hook::iterator::Signals::new(heeded.collect::<Vec<_>>());
            ready.send(()).ok();
            if let Some(signal) = signals.ok().and_then(|mut signals| signals.forever().next()) {
                crate::discard_drafts();
                signal_hook::low_level::emulate_default_handler(signal).ok();
            }
        };
        std::thread::Builder::new().spawn(watch).ok();
        wait.recv().ok();
    }
}

/// A bit for each signal that the parent has set to be ignored, as `nohup` does.
#[cfg(unix)]
fn ignored() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0)
}
