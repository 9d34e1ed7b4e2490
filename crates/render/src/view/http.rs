//! Just enough of a server for one page on one machine. It answers only those who know the token.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// Of a request's head and body together.
const MOST_BYTES: usize = 32 << 10;
const MOST_CONNECTIONS: usize = 64;
/// For a whole request to arrive, and for each part of the answer to leave.
const PATIENCE: Duration = Duration::from_secs(10);
const SECURITY_HEADERS: &str = "Cache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\nReferrer-Policy: same-origin\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\nContent-Security-Policy: default-src 'none'; script-src 'unsafe-inline'; \
    style-src 'unsafe-inline'; connect-src 'self'; img-src data:; frame-ancestors 'none'\r\nConnection: close\r\n";

pub struct Request<'a> {
    pub method: &'a str,
    pub path: &'a str,
    query: &'a str,
    pub body: &'a [u8],
}

impl Request<'_> {
    pub fn parameter(&self, name: &str) -> Option<&str> {
        self.query.split('&').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
    }
}

pub struct Response {
    status: u16,
    kind: &'static str,
    body: Vec<u8>,
}

impl Response {
    pub fn of(kind: &'static str, body: impl Into<Vec<u8>>) -> Self {
        Self { status: 200, kind, body: body.into() }
    }

    pub fn refusal(status: u16, reason: impl ToString) -> Self {
        Self { status, ..Self::of("text/plain; charset=utf-8", reason.to_string()) }
    }
}

type Handler<'a> = &'a (dyn Fn(&Request) -> Response + Sync);

pub fn serve(listener: &TcpListener, token: &str, handler: Handler) {
    let open = &AtomicUsize::new(0);
    std::thread::scope(|scope| {
        for stream in listener.incoming() {
            let stream = match stream {
                Ok(stream) if open.load(Ordering::Relaxed) < MOST_CONNECTIONS => stream,
                _ => {
                    drop(stream);
                    std::thread::sleep(Duration::from_millis(10));
                    continue;
                }
            };
            let work = move || {
                open.fetch_add(1, Ordering::Relaxed);
                serve_connection(stream, token, handler).ok();
                open.fetch_sub(1, Ordering::Relaxed);
            };
            std::thread::Builder::new().spawn_scoped(scope, work).ok();
        }
    });
}

fn serve_connection(mut stream: TcpStream, token: &str, handler: Handler) -> io::Result<()> {
    let deadline = Instant::now() + PATIENCE;
    let mut bytes = vec![0; MOST_BYTES];
    let mut len = 0;
    let Response { status, kind, body } = loop {
        stream.set_read_timeout(Some(deadline.saturating_duration_since(Instant::now())))?;
        match stream.read(&mut bytes[len..])? {
            0 => return Ok(()),
            more => len += more,
        }
        match respond(&bytes[..len], token, handler) {
            Some(response) => break response,
            None if len == MOST_BYTES => break Response::refusal(413, "The request is too large."),
            None => {}
        }
    };
    stream.set_write_timeout(Some(PATIENCE))?;
    stream.set_nodelay(true)?;
    let head = format!(
        "HTTP/1.1 {status} \r\nContent-Type: {kind}\r\nContent-Length: {}\r\n{SECURITY_HEADERS}\r\n",
        body.len()
    );
    stream.write_all(head.as_bytes()).and_then(|()| stream.write_all(&body))
}

/// `None` while the request is incomplete.
fn respond(bytes: &[u8], token: &str, handler: Handler) -> Option<Response> {
    let mut headers = [httparse::EMPTY_HEADER; 64];
    let mut head = httparse::Request::new(&mut headers);
    let start = match head.parse(bytes) {
        Ok(httparse::Status::Complete(start)) => start,
        Ok(httparse::Status::Partial) => return None,
        Err(error) => return Some(Response::refusal(400, error)),
    };
    let header = |name: &str| {
        let found = head.headers.iter().find(|header| header.name.eq_ignore_ascii_case(name))?;
        Some(str::from_utf8(found.value).unwrap_or("?"))
    };
    // Any port will do, since SSH may have forwarded it from another.
    let host = header("host").unwrap_or_default();
    let name = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(host, |(name, _)| name);
    let is_own_page = header("origin").is_none_or(|origin| origin.strip_prefix("http://") == Some(host));
    if !["127.0.0.1", "localhost", "[::1]"].contains(&name) || !is_own_page {
        return Some(Response::refusal(403, "Only this view's own page may ask."));
    }
    let (path, query) = head.path?.split_once('?').unwrap_or((head.path?, ""));
    let mut request = Request { method: head.method?, path, query, body: &[] };
    // Digests are compared in constant time.
    if blake3::hash(request.parameter("token").unwrap_or_default().as_bytes()) != blake3::hash(token.as_bytes()) {
        return Some(Response::refusal(403, "Open the whole address that `render view` printed, with its token."));
    }
    match header("content-length").unwrap_or("0").parse::<usize>() {
        Ok(length) if length <= MOST_BYTES - start => request.body = bytes.get(start..start + length)?,
        _ => return Some(Response::refusal(413, "The request is too large.")),
    }
    Some(handler(&request))
}
