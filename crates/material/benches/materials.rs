//! The cost of each built-in material: `cargo bench -p microflake-material --bench materials`.

use std::sync::Arc;

use divan::{Bencher, black_box};
use microflake_material::glam::Vec3;
use microflake_material::*;

const COLOUR: Vec3 = Vec3::new(0.9, 0.5, 0.2);

type Make = fn() -> Box<dyn Material>;

const MATERIALS: [(&str, Make); 12] = [
    ("lambertian", || Box::new(Lambertian::new(COLOUR))),
    ("quadratic white", || Box::new(Quadratic::new(1.0))),
    ("quadratic", || Box::new(Quadratic::new(COLOUR))),
    ("chandrasekhar", || Box::new(Chandrasekhar::new(COLOUR))),
    ("ggx", || Box::new(Ggx::new(COLOUR, 1.0))),
    ("ggx-multiple", || Box::new(GgxMultiple::new(COLOUR, 1.0))),
    ("solved", || Box::new(Solved::new(Arc::new(Solution::new(Arc::new(GgxNdf), 1.0).expect("in range")), COLOUR))),
    ("random-walk quadratic", || Box::new(RandomWalk::new(Arc::new(QuadraticNdf), COLOUR))),
    ("random-walk ggx", || Box::new(RandomWalk::new(Arc::new(GgxNdf), COLOUR))),
    ("random-walk isotropic", || Box::new(RandomWalk::new(Arc::new(IsotropicNdf), COLOUR))),
    ("mirror", || Box::new(Mirror::new(COLOUR))),
    ("glass", || Box::new(Glass::new(1.5))),
];

fn names() -> impl Iterator<Item = &'static str> {
    MATERIALS.iter().map(|material| material.0)
}

/// Times `work` on a batch of directions that follow the cosine. Each run gets new random numbers, so that the
/// processor cannot learn the lengths of the walks.
fn time(bencher: Bencher, name: &str, work: impl Fn(&dyn Material, &mut Batch, &mut Random)) {
    let material = MATERIALS.iter().find(|material| material.0 == name).expect("a listed name").1();
    let (mut random, diffuse) = (Random::new(1), Lambertian::new(1.0));
    let mut batch = Batch { points: Points::repeat(&Point::default(), BATCH), evaluates: true, ..Batch::default() };
    for i in 0..BATCH {
        for column in [&mut batch.wi, &mut batch.light] {
            column.set(i, diffuse.sample(&Point::default(), Vec3::Z, &mut random).expect("never absorbed").wo);
        }
        (batch.points.side[i], batch.state[i]) = (1.0, random.uniform().to_bits());
        (batch.first_pair[0][i], batch.first_pair[1][i]) = random.pair().into();
    }
    bencher.counter(BATCH).bench_local(|| work(black_box(&*material), black_box(&mut batch), &mut random));
}

#[divan::bench(args = names())]
fn eval(bencher: Bencher, name: &str) {
    time(bencher, name, |material, batch, random| {
        for i in 0..BATCH {
            black_box(material.eval(&Point::default(), batch.wi.get(i), batch.light.get(i), random));
        }
    });
}

#[divan::bench(args = names())]
fn sample(bencher: Bencher, name: &str) {
    time(bencher, name, |material, batch, random| {
        for i in 0..BATCH {
            black_box(material.sample(&Point::default(), batch.wi.get(i), random));
        }
    });
}

/// `eval`, `pdf` and `sample` together, as the tracer asks for them.
#[divan::bench(args = names())]
fn shade(bencher: Bencher, name: &str) {
    time(bencher, name, |material, batch, _| {
        batch.state.iter_mut().for_each(|state| *state = state.wrapping_add(1));
        material.shade(batch);
    });
}

fn main() {
    divan::main();
}
