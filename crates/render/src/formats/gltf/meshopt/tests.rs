//! Compares the decoders with those of `meshoptimizer-rs`, on what its encoders write and on damaged copies.

use meshoptimizer_rs::codec::{self, IndexEncoding, VertexEncoding};
use meshoptimizer_rs::{Error, Workspace};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::stream::Result;
use super::{attributes, filters, indices};

type Decoder = fn(&[u8], usize, usize) -> Result<Vec<u8>>;
type ReferenceDecoder = fn(usize, usize, &[u8], &mut Workspace) -> std::result::Result<Vec<u8>, Error>;
type Filter = fn(&mut [u8], usize) -> Result<()>;
type ReferenceFilter = fn(&mut [u8], usize, usize, &mut Workspace) -> std::result::Result<(), Error>;

fn compare(ours: Decoder, reference: ReferenceDecoder, sound: &[u8], count: usize, stride: usize, random: &mut StdRng) {
    let check = |bytes: &[u8]| {
        assert_eq!(ours(bytes, count, stride).ok(), reference(count, stride, bytes, &mut Workspace::default()).ok());
    };
    assert!(ours(sound, count, stride).is_ok());
    check(sound);
    check(&sound[..random.random_range(0..sound.len())]);
    for _ in 0..8 {
        let mut damaged = sound.to_vec();
        damaged[random.random_range(0..sound.len())] = random.random();
        check(&damaged);
    }
}

#[test]
fn attributes_are_decoded_as_by_the_reference() {
    let mut random = StdRng::seed_from_u64(1);
    for (count, stride) in [(0, 4), (1, 4), (17, 8), (256, 12), (600, 16), (300, 48), (70, 256)] {
        for (version, level) in [(0, 0), (1, 0), (1, 2), (1, 3)] {
            for step_bits in [0, 1, 2, 4, 10, 31] {
                // Random walks of several sizes and shifts need every width of group and kind of difference.
                let mut words: Vec<u32> = (0..stride / 4).map(|_| random.random()).collect();
                let mut plain = Vec::new();
                for _ in 0..count {
                    for (channel, word) in words.iter_mut().enumerate() {
                        *word = word.wrapping_add(random.random_range(0..1u32 << step_bits) << (5 * channel % 24));
                        plain.extend(word.to_le_bytes());
                    }
                }
                let encoding = VertexEncoding::new(version, level).unwrap();
                let packed =
                    codec::encode_vertex_buffer(&plain, count, stride, encoding, &mut Workspace::default()).unwrap();
                assert_eq!(attributes::decode(&packed, count, stride), Ok(plain));
                compare(attributes::decode, codec::decode_vertex_buffer, &packed, count, stride, &mut random);
            }
        }
    }
}

#[test]
fn indices_are_decoded_as_by_the_reference() {
    let mut random = StdRng::seed_from_u64(2);
    let workspace = &mut Workspace::default();
    let strip = (0..60).flat_map(|i| [i, i + 1 + i % 2, i + 2 - i % 2]);
    let grid = (100..200).flat_map(|i| [i, i + 1, i + 20, i + 20, i + 1, i + 21]);
    let regular: Vec<u32> = strip.chain(grid).chain(0..30).collect();
    for spread in [1, 8, 30, 1000, u32::MAX] {
        let mut plain = regular.clone();
        plain.extend((0..300).map(|_| random.random_range(0..spread)));
        for (version, stride) in [(0, 2), (0, 4), (1, 2), (1, 4)] {
            let encoding = IndexEncoding::new(version).unwrap();
            let packed = codec::encode_index_buffer(&plain, encoding, workspace).unwrap();
            compare(indices::decode_triangles, codec::decode_index_buffer, &packed, plain.len(), stride, &mut random);
            let packed = codec::encode_index_sequence(&plain, encoding, workspace).unwrap();
            compare(indices::decode_sequence, codec::decode_index_sequence, &packed, plain.len(), stride, &mut random);
        }
    }
}

#[test]
fn filters_give_the_bits_of_the_reference() {
    let mut random = StdRng::seed_from_u64(3);
    let pairs: [(Filter, ReferenceFilter); 4] = [
        (filters::octahedral, codec::decode_filter_oct),
        (filters::quaternion, codec::decode_filter_quat),
        (filters::exponential, codec::decode_filter_exp),
        (filters::colour, codec::decode_filter_color),
    ];
    for (ours, reference) in pairs {
        for stride in [2, 4, 8, 12] {
            for _ in 0..2000 {
                let mut actual: Vec<u8> = (0..4 * stride).map(|_| random.random()).collect();
                let mut expected = actual.clone();
                let is_valid = reference(&mut expected, 4, stride, &mut Workspace::default()).is_ok();
                assert_eq!(ours(&mut actual, stride).is_ok(), is_valid);
                assert!(!is_valid || actual == expected, "{actual:?} {expected:?}");
            }
        }
    }
}
