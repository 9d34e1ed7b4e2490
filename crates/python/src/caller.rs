//! A Python function as a material. To call it once for each pair of directions would take far too long.

use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use ahash::AHashMap;
use microflake_render::Registry;
use microflake_render::material::glam::Vec3;
use microflake_render::material::{Batch, Material, Point, Random};

/// `wi` and `wo`.
type Pair = [Vec3; 2];
/// A function's index, and the bits of a pair.
type Key = (usize, [[u32; 3]; 2]);

pub struct Request {
    pub function: usize,
    pub pairs: Vec<Pair>,
    pub reply: Sender<Vec<Vec3>>,
}

pub enum Message {
    Request(Request),
    Done,
}

/// The way from any thread to the one that may call Python.
pub struct Caller {
    outbox: Sender<Message>,
    /// All values so far, while work is [`replayed`](Self::replayed).
    known: RwLock<Option<AHashMap<Key, Vec3>>>,
    missed: Mutex<Vec<(usize, Pair)>>,
}

fn key(function: usize, pair: Pair) -> Key {
    (function, pair.map(|w| w.to_array().map(f32::to_bits)))
}

impl Caller {
    pub fn new(outbox: Sender<Message>) -> Self {
        Self { outbox, known: RwLock::default(), missed: Mutex::default() }
    }

    /// The built-in types, and `python` for the host's functions.
    pub fn registry(self: &Arc<Self>, functions: usize) -> Registry {
        #[derive(serde::Deserialize)]
        struct Keys {
            function: usize,
        }
        let mut registry = Registry::default();
        let caller = self.clone();
        if functions > 0 {
            registry.add_material_with("python", "A function over arrays", move |Keys { function }, _| {
                let wrong =
                    || microflake_render::Error::new("this is no function", "use microflake.material(function)");
                if function < functions {
                    Ok(Function { caller: caller.clone(), index: function })
                } else {
                    Err(wrong())
                }
            });
        }
        registry
    }

    /// For repeatable work that asks for one value at a time. It is run with a stand-in for the values that are not yet
    /// known, those are fetched at once, and so on until a run has needed no stand-in.
    pub fn replayed<T>(&self, work: impl Fn() -> T) -> T {
        const MOST_AT_ONCE: usize = 1 << 18;
        let known = || self.known.write().unwrap_or_else(PoisonError::into_inner);
        *known() = Some(AHashMap::new());
        loop {
            let outcome = work();
            let mut missed = std::mem::take(&mut *self.missed.lock().unwrap_or_else(PoisonError::into_inner));
            if missed.is_empty() {
                return outcome;
            }
            missed.sort_by_key(|(function, _)| *function);
            for group in missed.chunk_by(|a, b| a.0 == b.0).flat_map(|group| group.chunks(MOST_AT_ONCE)) {
                let values = self.fetch(group[0].0, group.iter().map(|(_, pair)| *pair).collect());
                known().get_or_insert_default().extend(group.iter().map(|&(index, pair)| key(index, pair)).zip(values));
            }
        }
    }

    fn evaluate(&self, function: usize, pairs: Vec<Pair>) -> Vec<Vec3> {
        let known = self.known.read().unwrap_or_else(PoisonError::into_inner);
        let Some(known) = &*known else { return self.fetch(function, pairs) };
        let recall = |pair: Pair| {
            known.get(&key(function, pair)).copied().unwrap_or_else(|| {
                self.missed.lock().unwrap_or_else(PoisonError::into_inner).push((function, pair));
                // A sound material, so that the work takes its usual course.
                Vec3::splat(0.5 * pair[1].z.max(0.0) * std::f32::consts::FRAC_1_PI)
            })
        };
        pairs.into_iter().map(recall).collect()
    }

    /// Black once Python has raised an exception.
    fn fetch(&self, function: usize, pairs: Vec<Pair>) -> Vec<Vec3> {
        let count = pairs.len();
        let (reply, answer) = mpsc::channel();
        self.outbox.send(Message::Request(Request { function, pairs, reply })).ok();
        let mut values = answer.recv().unwrap_or_default();
        values.resize(count, Vec3::ZERO);
        values
    }
}

struct Function {
    caller: Arc<Caller>,
    index: usize,
}

impl Material for Function {
    fn eval(&self, _: &Point, wi: Vec3, wo: Vec3, _: &mut Random) -> Vec3 {
        if wo.z > 0.0 { self.caller.evaluate(self.index, vec![[wi, wo]])[0] } else { Vec3::ZERO }
    }

    fn is_textured(&self) -> bool {
        false
    }

    /// Shades a white stand-in, and then puts the function's values in place of the stand-in's.
    fn shade(&self, batch: &mut Batch) {
        microflake_render::material::Lambertian::new(1.0).shade(batch);
        if batch.pdf_only {
            return;
        }
        let all = 0..batch.points.len;
        let lit: Vec<_> = all.clone().filter(|&i| batch.evaluates && batch.light.z[i] > 0.0).collect();
        let drawn: Vec<_> = all.filter(|&i| batch.wo.z[i] > 0.0).collect();
        let to_lights = lit.iter().map(|&i| [batch.wi.get(i), batch.light.get(i)]);
        let pairs = to_lights.chain(drawn.iter().map(|&i| [batch.wi.get(i), batch.wo.get(i)])).collect();
        let values = self.caller.evaluate(self.index, pairs);
        let (light_values, drawn_values) = values.split_at(lit.len());
        lit.iter().zip(light_values).for_each(|(&i, &value)| batch.light_value.set(i, value));
        drawn.iter().zip(drawn_values).for_each(|(&i, &value)| batch.weight.set(i, value / batch.pdf[i]));
    }
}
