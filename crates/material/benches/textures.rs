//! The cost of a look-up at a random place in an 8-bit RGB picture: `cargo bench -p microflake-material --bench textures`.

use std::sync::Arc;

use divan::{Bencher, black_box};
use microflake_material::lanes::Column3;
use microflake_material::*;

const SIDES: [usize; 2] = [64, 4096];

fn time(bencher: Bencher, side: usize, work: impl Fn(&dyn Texture, &Points, &mut Column3<BATCH>)) {
    let mut random = Random::new(1);
    let bytes = (0..side * side * 3).map(|_| (random.uniform() * 256.0) as u8).collect();
    let picture = Picture::from_texels(Arc::new(Texels::new(side, side, 3, Samples::Bytes(bytes))));
    let mut points = Points::repeat(&Point::default(), BATCH);
    let mut out = Column3::default();
    let places = || [(); 2].map(|()| [(); BATCH].map(|()| random.uniform()));
    bencher.counter(BATCH).with_inputs(places).bench_local_refs(|[u, v]| {
        *points.uv[0] = *u;
        *points.uv[1] = *v;
        work(black_box(&picture), &points, black_box(&mut out));
    });
}

#[divan::bench(args = SIDES, sample_count = 2000)]
fn one_by_one(bencher: Bencher, side: usize) {
    time(bencher, side, |texture, points, out| (0..BATCH).for_each(|i| out.set(i, texture.at(&points.point(i)))));
}

#[divan::bench(args = SIDES, sample_count = 2000)]
fn in_batches(bencher: Bencher, side: usize) {
    time(bencher, side, |texture, points, out| texture.fill(points, out));
}

fn main() {
    divan::main();
}
