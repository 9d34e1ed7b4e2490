//! The modes `TRIANGLES` and `INDICES`.

use super::stream::{ByteStream, Result, WRONG_STRIDE, add_zigzag, allocate};

const TRIANGLES_SIGNATURE: u8 = 0xe;
const SEQUENCE_SIGNATURE: u8 = 0xd;

// The four-bit codes of a vertex. Those in between refer to recent vertices.
const NEXT_UNUSED: u8 = 0;
const ONE_BELOW_EXPLICIT: u8 = 13;
const ONE_ABOVE_EXPLICIT: u8 = 14;
const EXPLICIT: u8 = 15;

/// The 16 latest values.
struct Fifo<T> {
    values: [T; 16],
    newest: usize,
}

impl<T: Copy> Fifo<T> {
    fn filled(value: T) -> Self {
        Self { values: [value; 16], newest: 0 }
    }

    fn push(&mut self, value: T) {
        self.newest = (self.newest + 1) % 16;
        self.values[self.newest] = value;
    }

    /// The newest has age 0.
    fn get(&self, age: u8) -> T {
        self.values[(self.newest + 16 - usize::from(age)) % 16]
    }
}

struct TriangleDecoder<'a> {
    stream: ByteStream<'a>,
    version: u8,
    /// Common pairs of codes for a triangle's second and third vertices.
    code_pairs: &'a [u8],
    edges: Fifo<[u32; 2]>,
    vertices: Fifo<u32>,
    next_unused: u32,
    /// The latest index that was spelt out. The next such index is a difference from this one.
    latest_explicit: u32,
}

/// Each triangle is one byte, which names a recent edge and a third vertex where it can. The rest is in extra bytes.
pub fn decode_triangles(compressed: &[u8], count: usize, stride: usize) -> Result<Vec<u8>> {
    check_stride(stride)?;
    if !count.is_multiple_of(3) {
        return Err("their `count` makes no whole triangles");
    }
    let (mut stream, version) = ByteStream::open(compressed, TRIANGLES_SIGNATURE)?;
    let codes = stream.take(count / 3)?;
    let code_pairs = stream.take_from_end(16)?;
    let mut decoder = TriangleDecoder {
        stream,
        version,
        code_pairs,
        edges: Fifo::filled([u32::MAX; 2]),
        vertices: Fifo::filled(u32::MAX),
        next_unused: 0,
        latest_explicit: 0,
    };
    let mut bytes = allocate(count, stride)?;
    for &code in codes {
        let triangle = if code < 0xf0 { decoder.on_recent_edge(code)? } else { decoder.without_shared_edge(code)? };
        for index in triangle {
            push_index(&mut bytes, index, stride);
        }
    }
    decoder.stream.expect_end()?;
    Ok(bytes)
}

impl TriangleDecoder<'_> {
    fn on_recent_edge(&mut self, code: u8) -> Result<[u32; 3]> {
        let [a, b] = self.edges.get(code >> 4);
        let c = match code & 15 {
            NEXT_UNUSED => self.take_unused(),
            ONE_BELOW_EXPLICIT if self.version > 0 => self.set_explicit(self.latest_explicit.wrapping_sub(1)),
            ONE_ABOVE_EXPLICIT if self.version > 0 => self.set_explicit(self.latest_explicit.wrapping_add(1)),
            EXPLICIT => self.read_explicit()?,
            age => return Ok(self.add_edges([a, b, self.vertices.get(age)])),
        };
        self.vertices.push(c);
        Ok(self.add_edges([a, b, c]))
    }

    fn without_shared_edge(&mut self, code: u8) -> Result<[u32; 3]> {
        let is_tabulated = code < 0xfe;
        let pair = if is_tabulated { self.code_pairs[usize::from(code & 15)] } else { self.stream.byte()? };
        // The table always has this pair, so spelling it out is free to mean a restart.
        if !is_tabulated && pair == 0 {
            self.next_unused = 0;
        }
        let codes = [if code == 0xff { EXPLICIT } else { NEXT_UNUSED }, pair >> 4, pair & 15];
        let mut triangle = [0; 3];
        let mut is_new = [true; 3];
        for corner in 0..3 {
            triangle[corner] = match codes[corner] {
                NEXT_UNUSED => self.take_unused(),
                EXPLICIT if !is_tabulated => self.read_explicit()?,
                recent => {
                    is_new[corner] = false;
                    self.vertices.get(recent - 1)
                }
            };
        }
        for corner in 0..3 {
            if is_new[corner] {
                self.vertices.push(triangle[corner]);
            }
        }
        self.edges.push([triangle[1], triangle[0]]);
        Ok(self.add_edges(triangle))
    }

    /// Remembers the two edges at a triangle's last corner, reversed, as its neighbours will have them.
    fn add_edges(&mut self, [a, b, c]: [u32; 3]) -> [u32; 3] {
        self.edges.push([c, b]);
        self.edges.push([a, c]);
        [a, b, c]
    }

    fn take_unused(&mut self) -> u32 {
        let index = self.next_unused;
        self.next_unused = index.wrapping_add(1);
        index
    }

    fn read_explicit(&mut self) -> Result<u32> {
        let delta = self.stream.varint()?;
        Ok(self.set_explicit(add_zigzag(self.latest_explicit, delta)))
    }

    fn set_explicit(&mut self, index: u32) -> u32 {
        self.latest_explicit = index;
        index
    }
}

/// Each index is a difference from one of two baselines, which its lowest bit chooses and which it then replaces.
pub fn decode_sequence(compressed: &[u8], count: usize, stride: usize) -> Result<Vec<u8>> {
    const PADDING: usize = 4;
    check_stride(stride)?;
    let (mut stream, _) = ByteStream::open(compressed, SEQUENCE_SIGNATURE)?;
    stream.take_from_end(PADDING)?;
    let mut bytes = allocate(count, stride)?;
    let mut baselines = [0; 2];
    for _ in 0..count {
        let code = stream.varint()?;
        let baseline = &mut baselines[code as usize & 1];
        *baseline = add_zigzag(*baseline, code >> 1);
        push_index(&mut bytes, *baseline, stride);
    }
    stream.expect_end()?;
    Ok(bytes)
}

fn check_stride(stride: usize) -> Result<()> {
    if matches!(stride, 2 | 4) { Ok(()) } else { Err(WRONG_STRIDE) }
}

fn push_index(bytes: &mut Vec<u8>, index: u32, stride: usize) {
    if stride == 2 {
        bytes.extend_from_slice(&(index as u16).to_le_bytes());
    } else {
        bytes.extend_from_slice(&index.to_le_bytes());
    }
}
