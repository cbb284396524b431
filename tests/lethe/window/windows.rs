//! The real window on Windows, at whatever scale the screen has. `cargo xtask windows` runs these.

use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use egui::Pos2;
use egui_kittest::kittest::Queryable;
use lethe::editor::DEFAULT_SIZE;
use lethe::params::Id;
use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, POINT, RECT, WPARAM};
use windows_sys::Win32::Graphics::Gdi::{ClientToScreen, GetUpdateRect, InvalidateRect};
use windows_sys::Win32::UI::HiDpi::GetDpiForWindow;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::core::w;

use crate::support::host::clap_id;
use crate::support::sound::phrase;
use crate::support::user::User;
use crate::support::vst3_host::{Call, Offer, Vst3Host};
use crate::support::wait_until;

static SPACES_HEARD: AtomicUsize = AtomicUsize::new(0);

extern "system" fn host_window(window: HWND, message: u32, key: WPARAM, more: LPARAM) -> LRESULT {
    SPACES_HEARD.fetch_add(usize::from((message, key) == (WM_KEYDOWN, VK_SPACE.into())), SeqCst);
    // SAFETY: The arguments are passed on as Windows gave them.
    unsafe { DefWindowProcW(window, message, key, more) }
}

struct Desktop {
    host: Vst3Host,
    frame: HWND,
    /// As the host was told before the window opened.
    size: [i32; 2],
}

impl Desktop {
    fn new() -> Self {
        // SAFETY: The call takes no arguments.
        unsafe { SetProcessDPIAware() };
        let mut host = Vst3Host::new(Offer::Nowhere);
        host.set(Id::BufDur, 1.0);
        host.play(&phrase(1.0).repeat(3));
        // SAFETY: The class and its static name outlive the calls that read them.
        unsafe {
            let name = w!("host");
            let class = WNDCLASSW {
                lpfnWndProc: Some(host_window),
                lpszClassName: name,
                ..Default::default()
            };
            RegisterClassW(&class);
            let (style, none) = (WS_POPUP | WS_CLIPCHILDREN, null_mut());
            let frame = CreateWindowExW(0, name, name, style, 0, 0, 9, 9, none, none, none, null());
            let size @ [width, height] = host.open(frame as usize);
            SetWindowPos(frame, HWND_TOP, 0, 0, width, height, SWP_SHOWWINDOW);
            SetForegroundWindow(frame);
            SetFocus(frame);
            let desktop = Self { host, frame, size };
            desktop.let_editor_draw();
            desktop
        }
    }

    fn editor(&self) -> HWND {
        // SAFETY: `self.frame` is a window of this thread, and only `drop` destroys it.
        unsafe { GetWindow(self.frame, GW_CHILD) }
    }

    fn scale(&self) -> f32 {
        // SAFETY: `self.frame` is a window of this thread, and only `drop` destroys it.
        unsafe { GetDpiForWindow(self.frame) as f32 / 96.0 }
    }

    fn until(&self, what: &str, mut is_done: impl FnMut() -> bool) {
        wait_until(what, || {
            self.host.idle();
            is_done()
        });
    }

    fn let_editor_draw(&self) {
        for _ in 0..4 {
            // SAFETY: The editor is open, and both calls accept a null rectangle.
            unsafe { InvalidateRect(self.editor(), null(), 0) };
            // SAFETY: The editor is open, and both calls accept a null rectangle.
            self.until("a frame", || unsafe { GetUpdateRect(self.editor(), null_mut(), 0) == 0 });
        }
    }

    fn click(&self, place: Pos2) {
        let place = place * self.scale();
        let mut point = POINT { x: place.x as i32, y: place.y as i32 };
        // SAFETY: The editor is open, and `point` outlives the calls.
        unsafe {
            ClientToScreen(self.editor(), &mut point);
            SetCursorPos(point.x, point.y);
            mouse_event(MOUSEEVENTF_MOVE, 0, 0, 0, 0);
            self.let_editor_draw();
            mouse_event(MOUSEEVENTF_LEFTDOWN, 0, 0, 0, 0);
            mouse_event(MOUSEEVENTF_LEFTUP, 0, 0, 0, 0);
        }
        self.let_editor_draw();
    }

    fn press(&self, keys: &[VIRTUAL_KEY]) {
        for key in keys {
            // SAFETY: The call takes only numbers.
            let scan_code = unsafe { MapVirtualKeyW((*key).into(), MAPVK_VK_TO_VSC) };
            for flags in [0, KEYEVENTF_KEYUP] {
                // SAFETY: The call takes only numbers.
                unsafe { keybd_event(*key as u8, scan_code as u8, flags, 0) };
            }
            self.let_editor_draw();
        }
    }
}

impl Drop for Desktop {
    fn drop(&mut self) {
        self.host.close();
        // SAFETY: `self.frame` is a window of this thread, and only `drop` destroys it.
        unsafe { DestroyWindow(self.frame) };
    }
}

fn place_of(label: &str) -> Pos2 {
    User::new(&[]).window.get_by_label(label).rect().center()
}

#[test]
#[ignore = "needs a display"]
fn the_first_opening_fits_the_frame_that_the_host_was_told_to_make() {
    let desktop = Desktop::new();
    let mut area = RECT::default();
    // SAFETY: The editor is open, and `area` outlives the call.
    unsafe { GetClientRect(desktop.editor(), &mut area) };
    let expected = DEFAULT_SIZE * desktop.scale();
    println!("at {}%: {} by {}", 100.0 * desktop.scale(), area.right, area.bottom);
    assert_eq!([area.right, area.bottom], [expected.x as i32, expected.y as i32]);
    assert_eq!(desktop.size, [area.right, area.bottom]);
    assert_eq!(desktop.host.requested_size(), None);
}

#[test]
#[ignore = "needs a display"]
fn the_space_bar_is_the_hosts_except_while_a_value_is_typed() {
    let desktop = Desktop::new();
    let reaches_host = |spaces| {
        desktop.press(&[VK_SPACE]);
        desktop.until("the space bar", || SPACES_HEARD.load(SeqCst) >= spaces);
        assert_eq!(SPACES_HEARD.load(SeqCst), spaces);
    };
    desktop.click(place_of("Freeze"));
    let end = Call::End(clap_id(Id::Freeze).get());
    desktop.until("the press", || desktop.host.calls().contains(&end));
    reaches_host(1);

    desktop.click(place_of("Type Dissolve"));
    // SAFETY: The call takes no arguments.
    desktop.until("the keyboard", || unsafe { GetFocus() } == desktop.editor());
    desktop.press(&[VK_3, VK_0, VK_0, VK_SPACE, VK_S, VK_RETURN]);
    let expected = Id::Dissolve.spec().kind.scale().position(300.0);
    desktop.until("the value", || (desktop.host.position(Id::Dissolve) - expected).abs() < 1e-6);
    reaches_host(2);

    // As some hosts do when their window becomes active.
    // SAFETY: The editor is open, and belongs to this thread.
    unsafe { SetFocus(desktop.editor()) };
    reaches_host(3);
}
