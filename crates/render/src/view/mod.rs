//! The live view: a page on the loopback address, which shows a scene as it forms.
//!
//! The page sends `Action`s. One thread loads, traces and publishes each `Frame`. Other threads answer the page's
//! requests from the latest frame.

mod http;
mod loader;
mod routes;
mod state;
mod tracing;

use std::net::{Ipv4Addr, TcpListener};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

pub(crate) use loader::file_keys;
use loader::{Loader, Open};
use state::Shared;

use crate::Registry;
use crate::error::{Error, Result};

pub(crate) struct Viewer<'a> {
    loader: Loader<'a>,
    shared: Arc<Shared>,
    address: String,
    warnings: Vec<String>,
}

impl<'a> Viewer<'a> {
    /// Loads the scene, and starts to listen. Port 0 stands for any.
    pub fn new(file: &Path, open: Open<'a>, registry: &'a Registry, port: u16) -> Result<Self> {
        let refused = |error| Error::new(format!("cannot listen on port {port}: {error}"), "choose another --port");
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(refused)?;
        let mut secret = [0; 16];
        getrandom::fill(&mut secret)
            .map_err(|error| Error::new(format!("there are no random numbers: {error}"), "try again"))?;
        let token = format!("{:032x}", u128::from_ne_bytes(secret));
        let address = format!("http://{}/?token={token}", listener.local_addr().map_err(refused)?);

        let mut loader = Loader::new(open, registry);
        let loaded = loader.load(None)?;
        let warnings = loaded.scenes[0].warnings().to_vec();
        let title = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let shared = Arc::new(Shared::new(title, loaded, registry.materials.keys().cloned().collect()));
        let for_server = shared.clone();
        let serve = move || http::serve(&listener, &token, &|request| routes::handle(&for_server, request));
        std::thread::Builder::new().spawn(serve).map_err(refused)?;
        Ok(Self { loader, shared, address, warnings })
    }

    pub fn address(&self) -> &str {
        &self.address
    }

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Until the program is ended.
    pub fn run(mut self) -> Result<ExitCode> {
        tracing::run(&self.shared, &mut self.loader)
    }
}
