//! The CLAP host's preset browser.

use std::ffi::{CStr, CString};
use std::fs;
use std::path::{Path, PathBuf};

use clack_extensions::preset_discovery::prelude::*;
use clack_host::prelude::*;

use super::{Host, NAME, linked_entry, stay_out_of_the_users_folders};

#[derive(Clone, Debug, Default)]
pub struct Listed {
    pub name: String,
    /// None for a preset that is inside the plugin.
    pub file: Option<PathBuf>,
    pub key: Option<CString>,
    pub description: String,
    pub plugin: String,
}

#[derive(Default)]
struct Index {
    extensions: Vec<String>,
    folders: Vec<Option<PathBuf>>,
}

struct Receiver<'a>(&'a mut Vec<Listed>, Option<PathBuf>);

fn text(text: &CStr) -> String {
    text.to_str().unwrap().into()
}

fn at<R>(file: Option<&Path>, call: impl FnOnce(Location) -> R) -> R {
    let path = file.map(|file| CString::new(file.to_str().unwrap()).unwrap());
    call(path.as_deref().map_or(Location::Plugin, |path| Location::File { path }))
}

/// Returns all that a host finds, by looking where the plugin tells it to.
pub fn list() -> Vec<Listed> {
    stay_out_of_the_users_folders();
    let (entry, info) = (linked_entry(), HostInfo::new(NAME, "", "", "1").unwrap());
    let factory = entry.get_factory::<PresetDiscoveryFactory>().unwrap();
    let id = factory.get_provider_descriptor(0).unwrap().id().unwrap();
    let mut provider = Provider::instantiate(Index::default(), &entry, id, &info).unwrap();
    let Index { extensions, folders } = std::mem::take(provider.indexer_mut());
    let is_wanted =
        |file: &PathBuf| extensions.iter().any(|it| file.extension() == Some(it.as_ref()));
    let files_in = |folder: PathBuf| {
        let files = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        files.filter(is_wanted).map(Some).collect()
    };
    let mut found = Vec::new();
    for file in folders.into_iter().flat_map(|folder| folder.map_or(vec![None], files_in)) {
        let mut receiver = Receiver(&mut found, file.clone());
        at(file.as_deref(), |location| provider.get_metadata(location, &mut receiver));
    }
    found
}

impl Host {
    /// The error is the one that the plugin gave the host.
    pub fn load_preset(&mut self, preset: &Listed) -> Result<(), String> {
        let plugin = self.instance.plugin_handle();
        let loader = plugin.get_extension::<PluginPresetLoad>().unwrap();
        let load = |location: Location| {
            loader.load_from_location(&plugin, location, preset.key.as_deref())
        };
        let is_loaded = at(preset.file.as_deref(), load).is_ok();
        let news = self.instance.access_handler(|main| main.preset_news.take()).unwrap();
        assert_eq!(is_loaded, news.is_ok());
        news
    }
}

impl IndexerImpl for Index {
    fn declare_filetype(&mut self, kind: FileType) -> Result<(), HostError> {
        self.extensions.extend(kind.file_extension.map(text));
        Ok(())
    }
    fn declare_location(&mut self, info: LocationInfo) -> Result<(), HostError> {
        self.folders.push(match info.location {
            Location::Plugin => None,
            Location::File { path } => Some(text(path).into()),
        });
        Ok(())
    }
    fn declare_soundpack(&mut self, _: Soundpack) -> Result<(), HostError> {
        Ok(())
    }
}

impl MetadataReceiverImpl for Receiver<'_> {
    fn on_error(&mut self, _: i32, message: Option<&CStr>) {
        panic!("{message:?}");
    }
    fn begin_preset(&mut self, name: Option<&CStr>, key: Option<&CStr>) -> Result<(), HostError> {
        let (name, file, key) = (text(name.unwrap()), self.1.clone(), key.map(CStr::to_owned));
        self.0.push(Listed { name, file, key, ..Listed::default() });
        Ok(())
    }
    fn add_plugin_id(&mut self, plugin: UniversalPluginId) {
        self.0.last_mut().unwrap().plugin = text(plugin.id);
    }
    fn set_description(&mut self, description: &CStr) {
        self.0.last_mut().unwrap().description = text(description);
    }
    fn set_soundpack_id(&mut self, _: &CStr) {}
    fn set_flags(&mut self, _: Flags) {}
    fn add_creator(&mut self, _: &CStr) {}
    fn set_timestamps(&mut self, _: Option<Timestamp>, _: Option<Timestamp>) {}
    fn add_feature(&mut self, _: &CStr) {}
    fn add_extra_info(&mut self, _: &CStr, _: &CStr) {}
}
