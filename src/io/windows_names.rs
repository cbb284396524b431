//! The file names that Windows keeps for itself.

/// Returns whether Windows takes this name for a device's, as it does whatever the extension.
pub(super) fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or(name).trim_end().to_ascii_uppercase();
    let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    let is_digit = |text: &str| text.chars().count() == 1 && "0123456789¹²³".contains(text);
    ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&&*stem)
        || port.is_some_and(is_digit)
}

/// Returns why Windows would refuse a file of this name, or write somewhere else instead.
pub(super) fn objection(name: &str) -> Option<String> {
    match name.chars().find(|letter| r#"<>:"|?*"#.contains(*letter)) {
        Some(letter) => Some(format!("Windows does not allow `{letter}` in a file's name")),
        None => is_device(name).then(|| "Windows reserves this name for a device".into()),
    }
}
