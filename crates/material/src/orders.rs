/// The scattering orders that a material keeps. Light of order k has collided with k flakes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Orders {
    first: u32,
    last: u32,
}

impl Orders {
    /// Every order.
    pub const ALL: Self = Self { first: 1, last: u32::MAX };

    /// Single scattering.
    pub const FIRST: Self = Self { first: 1, last: 1 };

    /// From `first` to `last`, both included. `None` unless `1 <= first <= last`.
    pub fn new(first: u32, last: u32) -> Option<Self> {
        (1 <= first && first <= last).then_some(Self { first, last })
    }

    /// Whether this order is kept.
    #[inline]
    pub fn contains(self, order: u32) -> bool {
        (self.first..=self.last).contains(&order)
    }

    /// The lowest order kept.
    #[inline]
    pub fn first(self) -> u32 {
        self.first
    }

    /// The highest order kept.
    #[inline]
    pub fn last(self) -> u32 {
        self.last
    }
}

impl Default for Orders {
    fn default() -> Self {
        Self::ALL
    }
}
