//! Named vectors that lie one after another in a buffer.

use super::slices::take;

/// A slice, shared or not, that pieces can be cut off.
pub(crate) trait Cut {
    /// The first `len` elements, or all that are left.
    fn cut(&mut self, len: usize) -> Self;
}

impl<T> Cut for &mut [T] {
    #[inline(always)]
    fn cut(&mut self, len: usize) -> Self {
        take(self, len)
    }
}

impl<T> Cut for &[T] {
    #[inline(always)]
    fn cut(&mut self, len: usize) -> Self {
        let front;
        (front, *self) = self.split_at_checked(len.min(self.len())).unwrap_or_default();
        front
    }
}

/// The sum, saturating.
pub(crate) const fn sum(mut lens: &[usize]) -> usize {
    let mut sum = 0_usize;
    while let [len, rest @ ..] = lens {
        (sum, lens) = (sum.saturating_add(*len), rest);
    }
    sum
}

/// Declares vectors once, each with its length in terms of the sizes in brackets.
///
/// `Name::of(memory, sizes)` cuts them from a slice, and leaves what follows in `rest`. `Name::lens(sizes)`
/// and their sum, `Name::len(sizes)`, are `const`.
macro_rules! vectors {
    (
        $(#[$about:meta])*
        $visible:vis struct $name:ident($($size:ident),+) { $($(#[$doc:meta])* $field:ident: $len:expr,)+ }
    ) => {
        $(#[$about])*
        #[allow(dead_code, reason = "not every user reads what is left")]
        $visible struct $name<V> {
            $($(#[$doc])* $visible $field: V,)+
            $visible rest: V,
        }

        #[allow(unused_parens, reason = "one size is no tuple")]
        impl $name<()> {
            $visible const fn lens(($($size),+): ($($crate::support::vectors::vectors!(@usize $size)),+))
                -> [usize; [$(stringify!($field)),+].len()]
            {
                [$($len),+]
            }

            $visible const fn len(sizes: ($($crate::support::vectors::vectors!(@usize $size)),+)) -> usize {
                $crate::support::vectors::sum(&Self::lens(sizes))
            }
        }

        #[allow(unused_parens, reason = "one size is no tuple")]
        impl<V: $crate::support::vectors::Cut> $name<V> {
            #[inline]
            $visible fn of(
                mut memory: V,
                ($($size),+): ($($crate::support::vectors::vectors!(@usize $size)),+),
            ) -> Self {
                Self { $($field: memory.cut($len),)+ rest: memory }
            }
        }
    };
    (@usize $size:ident) => { usize };
}
pub(crate) use vectors;
