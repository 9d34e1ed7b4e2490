//! Values that check themselves as they are read, so that an error points at the very number.

use std::fmt;
use std::marker::PhantomData;

use glam::{DVec3, Vec2, Vec3};
use microflake_tracer::MAX_COORDINATE;
use serde::de::{self, Deserialize, DeserializeOwned, Deserializer, IntoDeserializer, SeqAccess, Unexpected, Visitor};

/// A range of numbers.
pub(crate) trait Bounds {
    const WORDS: &str;
    fn contains(number: f64) -> bool;
}

macro_rules! bounds {
    ($($name:ident, $words:literal, $number:ident => $test:expr;)*) => {$(
        #[derive(Clone, Copy)]
        pub(crate) struct $name;

        impl Bounds for $name {
            const WORDS: &str = $words;

            fn contains($number: f64) -> bool {
                $number.abs() <= f64::from(MAX_COORDINATE) && $test
            }
        }
    )*};
}

bounds! {
    Any, "between -1e12 and 1e12", _x => true;
    Positive, "above 0, up to 1e12", x => x >= 1e-15;
    NotNegative, "from 0 to 1e12", x => x >= 0.0;
    NotZero, "other than 0, up to 1e12", x => x.abs() >= 1e-15;
    Fraction, "from 0 to 1", x => (0.0..=1.0).contains(&x);
    Angle, "of degrees between 0 and 180", x => x > 0.0 && x < 179.99;
    Opening, "of degrees from 0 to 180", x => (0.0..=180.0).contains(&x);
    Roughness, "from 0.001 to 100 (`mirror` is perfectly smooth)", x => (0.001..=100.0).contains(&x);
    Index, "from 0.01 to 100", x => (0.01..=100.0).contains(&x);
    Ratio, "from 0 to 100", x => (0.0..=100.0).contains(&x);
    Stops, "of stops from -60 to 60", x => x.abs() <= 60.0;
}

/// `N` numbers within the bounds `B`. With `SPLAT`, one number may stand for all.
#[derive(Clone, Copy)]
pub(crate) struct Numbers<B, const N: usize, const SPLAT: bool>([f64; N], PhantomData<B>);

pub(crate) type Number<B> = Numbers<B, 1, true>;
pub(crate) type Vector = Numbers<Any, 3, false>;
pub(crate) type Colour<B = NotNegative> = Numbers<B, 3, true>;

pub(crate) fn or_white(colour: Option<Colour>) -> Vec3 {
    colour.map_or(Vec3::ONE, |colour| colour.get())
}

impl<B> Number<B> {
    pub fn get(self) -> f32 {
        self.0[0] as f32
    }
}

impl<B, const SPLAT: bool> Numbers<B, 3, SPLAT> {
    pub fn get(self) -> Vec3 {
        self.exact().as_vec3()
    }

    /// For a position, which may lie far out.
    pub fn exact(self) -> DVec3 {
        self.0.into()
    }
}

impl<B, const SPLAT: bool> Numbers<B, 2, SPLAT> {
    pub fn get(self) -> Vec2 {
        glam::DVec2::from(self.0).as_vec2()
    }
}

impl<B, const N: usize, const SPLAT: bool> Numbers<B, N, SPLAT> {
    fn all(number: f64) -> Self {
        Self([number; N], PhantomData)
    }

    /// As the three channels of a parameter. The last number is repeated to fill them.
    pub fn widened(&self) -> Vec3 {
        Vec3::from([0, 1, 2].map(|index| self.0[index.min(N - 1)] as f32))
    }
}

impl<'de, B: Bounds, const N: usize, const SPLAT: bool> Deserialize<'de> for Numbers<B, N, SPLAT> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self::all(0.0))
    }
}

impl<'de, B: Bounds, const N: usize, const SPLAT: bool> Visitor<'de> for Numbers<B, N, SPLAT> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (N, SPLAT) {
            (1, _) => write!(f, "a number {}", B::WORDS),
            (_, true) => write!(f, "a number {}, or a list of {N} of them", B::WORDS),
            (_, false) => write!(f, "a list of {N} numbers in square brackets"),
        }
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Self, E> {
        if !SPLAT {
            Err(E::invalid_type(Unexpected::Float(number), &self))
        } else if B::contains(number) {
            Ok(Self::all(number))
        } else {
            Err(E::invalid_value(Unexpected::Other(&format!("{number} is out of range")), &self))
        }
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Self, E> {
        self.visit_f64(number as f64)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self, A::Error> {
        if N == 1 {
            return Err(de::Error::invalid_type(Unexpected::Seq, &self));
        }
        let mut numbers = [0.0; N];
        let mut length = 0;
        while let Some(number) = list.next_element::<Number<B>>()? {
            if length < N {
                numbers[length] = number.0[0];
            }
            length += 1;
        }
        if length == N { Ok(Self(numbers, PhantomData)) } else { Err(de::Error::invalid_length(length, &self)) }
    }
}

/// A whole number from `LEAST` to `MOST`.
#[derive(Clone, Copy)]
pub(crate) struct Count<const LEAST: u32, const MOST: u32>(pub u32);

impl<'de, const LEAST: u32, const MOST: u32> Deserialize<'de> for Count<LEAST, MOST> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self(0))
    }
}

impl<const LEAST: u32, const MOST: u32> Visitor<'_> for Count<LEAST, MOST> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "a whole number from {LEAST} to {MOST}")
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Self, E> {
        if number.fract() == 0.0 && (f64::from(LEAST)..=f64::from(MOST)).contains(&number) {
            Ok(Self(number as u32))
        } else {
            Err(E::invalid_value(Unexpected::Other(&number.to_string()), &self))
        }
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Self, E> {
        self.visit_f64(number as f64)
    }
}

/// A variant of an enum, written in any letter case.
#[derive(Clone, Copy, Default)]
pub(crate) struct Named<T>(pub T);

impl<'de, T: DeserializeOwned> Deserialize<'de> for Named<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?.to_lowercase().replace('_', "-");
        T::deserialize(name.into_deserializer()).map(Self)
    }
}
