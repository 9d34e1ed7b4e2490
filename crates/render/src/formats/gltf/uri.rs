//! The URIs of buffers and images: data, or a file. Nothing is fetched.

use std::path::PathBuf;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

use super::json::Json;
use crate::error::{Error, Result};
use crate::formats::io::error::quoted;
use crate::formats::io::paths::{folder_of, is_respelt, resolve};

pub fn holds_data(uri: Json) -> bool {
    uri.value.as_str().and_then(|text| text.get(..5)).is_some_and(|scheme| scheme.eq_ignore_ascii_case("data:"))
}

pub fn data(uri: Json) -> Result<Vec<u8>> {
    let (header, payload) = uri.text("")?.split_once(',').ok_or_else(|| uri.invalid("the data URI has no comma"))?;
    if !header.ends_with(";base64") {
        return Ok(unescaped(payload));
    }
    STANDARD_NO_PAD.decode(payload.trim_end_matches('=')).map_err(|error| uri.invalid(format!("bad base64: {error}")))
}

/// Many exporters do not escape names, so the text is also tried as it stands.
pub fn find(uri: Json) -> Option<PathBuf> {
    let text = uri.value.as_str().filter(|text| !is_remote(text))?;
    let folder = folder_of(&uri.document.path);
    resolve(folder, &String::from_utf8_lossy(&unescaped(text))).or_else(|| resolve(folder, text))
}

/// As [`find`], for a fingerprint, in which a picture whose name [`is_respelt`] does not stand for its model.
pub fn find_as_spelt(uri: Json) -> Option<PathBuf> {
    let written = unescaped(uri.value.as_str()?);
    find(uri).filter(|found| !is_respelt(&String::from_utf8_lossy(&written), found))
}

/// Why [`find`] found nothing.
pub fn missing(uri: Json) -> Error {
    match uri.text("").map(why_missing) {
        Ok((problem, remedy)) => uri.error(problem, remedy),
        Err(error) => error,
    }
}

/// The problem and the remedy.
pub fn why_missing(text: &str) -> (String, &'static str) {
    if is_remote(text) {
        let problem = format!("{} is on a network, and nothing is fetched", quoted(text));
        (problem, "save it beside the model, and write its name here")
    } else {
        (format!("there is no file {}", quoted(text)), "copy it along with the model")
    }
}

/// Two slashes at the start of a path name another machine on Windows.
fn is_remote(text: &str) -> bool {
    let has_host = matches!(unescaped(text)[..], [b'/' | b'\\', b'/' | b'\\', ..]);
    has_host || text.split_once("://").is_some_and(|(scheme, _)| scheme != "file")
}

fn unescaped(text: &str) -> Vec<u8> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    let mut bytes = Vec::new();
    let mut rest = text.as_bytes();
    while let [first, tail @ ..] = rest {
        rest = tail;
        if let (b'%', [high, low, after @ ..]) = (first, tail)
            && let (Some(high), Some(low)) = (digit(high), digit(low))
        {
            bytes.push((16 * high + low) as u8);
            rest = after;
        } else {
            bytes.push(*first);
        }
    }
    bytes
}
