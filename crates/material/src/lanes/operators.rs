/// Implements operators for a type from one expression each.
macro_rules! operators {
    ($generics:tt $type:ty; $($trait:ident<$right:ty>::$method:ident($a:ident, $b:ident) => $body:expr;)*) => {
        $($crate::lanes::operators!(@one $generics $type, $trait, $right, $method, $a, $b, $body);)*
    };
    (@one [$($generics:tt)*] $type:ty, $trait:ident, $right:ty, $method:ident, $a:ident, $b:ident, $body:expr) => {
        impl<$($generics)*> std::ops::$trait<$right> for $type {
            type Output = Self;

            #[inline(always)]
            fn $method(self, $b: $right) -> Self {
                let $a = self;
                $body
            }
        }
    };
}
pub(crate) use operators;
