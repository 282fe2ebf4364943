//! Reads one HTTP request from a socket, and drops the connection at the first forbidden word in
//! its body.
//!
//! `cargo run --example socket_filter` sends itself two requests, a few bytes at a time.

use kmpgrep::{Case, Match, Overlap, Pattern, PatternSet, SetStream, Stream};
use std::error::Error;
use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;

/// All that a connection remembers between chunks. It borrows nothing, so it can move to any
/// thread.
#[derive(Clone)]
struct Connection {
    /// The search for the end of the headers, until that has come.
    headers: Option<Stream<'static>>,
    body: SetStream<'static>,
}

impl Connection {
    fn receive(&mut self, mut chunk: &[u8]) -> Option<Match> {
        if let Some(headers) = &mut self.headers {
            headers.next_match(&mut chunk)?;
            self.headers = None;
        }
        self.body.next_match(&mut chunk)
    }

    fn serve(mut self, mut socket: TcpStream) -> io::Result<Option<Match>> {
        let mut buffer = [0; 4096];
        let mut first = None;
        while let count @ 1.. = socket.read(&mut buffer)? {
            if let found @ Some(_) = self.receive(&buffer[..count]) {
                return Ok(found);
            }
        }
        self.body.finish(|found| first = first.or(Some(found)));
        Ok(first)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let forbidden = ["<script", "drop table"];
    let fresh = Connection {
        headers: Some(Pattern::new("\r\n\r\n")?.stream(Overlap::No).into_owned()),
        body: PatternSet::new(forbidden, Case::Insensitive)?
            .stream(Overlap::No)
            .into_owned(),
    };
    let listener = TcpListener::bind("127.0.0.1:0")?;
    for request in [
        "POST /<script HTTP/1.1\r\n\r\nhello",
        "POST / HTTP/1.1\r\n\r\nx'; DROP TABLE",
    ] {
        let mut client = TcpStream::connect(listener.local_addr()?)?;
        let connection = fresh.clone();
        let socket = listener.accept()?.0;
        let server = thread::spawn(move || connection.serve(socket));
        request
            .as_bytes()
            .chunks(3)
            .try_for_each(|piece| client.write_all(piece))?;
        drop(client);
        match server.join().map_err(|_| "the server has failed")?? {
            Some(found) => {
                println!(
                    "dropped for {:?} at byte {} of the body",
                    forbidden[found.pattern()],
                    found.start()
                );
            }
            None => println!("passed"),
        }
    }
    Ok(())
}
