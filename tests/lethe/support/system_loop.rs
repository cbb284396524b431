//! The system's own loop of messages, which a host's main thread runs on Windows.

#[cfg(windows)]
pub fn turn() {
    use windows_sys::Win32::UI::WindowsAndMessaging::*;
    // SAFETY: Zero is a valid message, and it outlives each call that is given it.
    unsafe {
        let mut message = std::mem::zeroed();
        // A window that is drawing always has another message.
        for _ in 0..100 {
            if PeekMessageW(&mut message, std::ptr::null_mut(), 0, 0, PM_REMOVE) == 0 {
                break;
            }
            TranslateMessage(&message);
            DispatchMessageW(&message);
        }
    }
}

#[cfg(not(windows))]
pub fn turn() {}
