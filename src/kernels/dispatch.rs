//! The run-time choice of vector instructions, through `pulp`.

use std::sync::LazyLock;

use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use super::lanes::part;
use super::{Kernel, Lanes, Portable};
use crate::support::slices::at;

pub(super) static WIDEST: LazyLock<Arch> = LazyLock::new(|| asked_for().unwrap_or_default());

/// The narrower set that `EARLYSTOP_INSTRUCTIONS` names, so that one build serves to test and to time them all.
fn asked_for() -> Option<Arch> {
    let name = std::env::var_os("EARLYSTOP_INSTRUCTIONS")?;
    let set = match name.to_str() {
        Some("portable") => Some(Arch::Scalar),
        #[cfg(target_arch = "x86_64")]
        Some("avx2") => pulp::x86::V3::try_new().map(Arch::V3),
        _ => None,
    };
    debug_assert!(
        set.is_some(),
        "EARLYSTOP_INSTRUCTIONS must be `portable`, or `avx2` on a processor with that"
    );
    set
}

#[derive(Clone, Copy)]
struct Native<S>(S);

macro_rules! native {
    ($float:ident, $vector:ident, $width:ident, $splat:ident, $add:ident, $sub:ident, $min:ident,
     $mul_add:ident, $sum:ident, $least:ident, $rotate:ident, $split:ident, $split_mut:ident, $load:ident, $store:ident) => {
        impl<S: Simd> Lanes<$float> for Native<S> {
            type Vector = S::$vector;
            const WIDTH: usize = S::$width;
            const ALIGNS: bool = cfg!(target_arch = "x86_64");

            #[inline(always)]
            fn rotate_down(self, a: S::$vector, count: usize) -> S::$vector {
                self.0.$rotate(a, count)
            }
            #[inline(always)]
            fn splat(self, value: $float) -> S::$vector {
                self.0.$splat(value)
            }
            #[inline(always)]
            fn add(self, a: S::$vector, b: S::$vector) -> S::$vector {
                self.0.$add(a, b)
            }
            #[inline(always)]
            fn sub(self, a: S::$vector, b: S::$vector) -> S::$vector {
                self.0.$sub(a, b)
            }
            #[inline(always)]
            fn min(self, a: S::$vector, b: S::$vector) -> S::$vector {
                self.0.$min(a, b)
            }
            #[inline(always)]
            fn mul_add(self, a: S::$vector, b: S::$vector, c: S::$vector) -> S::$vector {
                self.0.$mul_add(a, b, c)
            }
            #[inline(always)]
            fn sum(self, a: S::$vector) -> $float {
                self.0.$sum(a)
            }
            #[inline(always)]
            fn sum_soon(self, a: S::$vector) -> $float {
                #[cfg(target_arch = "x86_64")]
                if let Some((narrow, quarters)) = super::shuffles::quarters(self.0, a) {
                    let [a, b, c, d]: [<pulp::x86::V2 as Simd>::$vector; 4] = pulp::bytemuck::cast(quarters);
                    return narrow.$sum(narrow.$add(narrow.$add(a, c), narrow.$add(b, d)));
                }
                self.0.$sum(a)
            }
            #[inline(always)]
            fn part(self, a: S::$vector, b: S::$vector, stride: usize) -> [S::$vector; 2] {
                #[cfg(target_arch = "x86_64")]
                if let Some(parts) = super::shuffles::part(self.0, a, b, stride * size_of::<$float>()) {
                    return parts;
                }
                let mut parts = [a, b];
                part(cast_slice::<_, $float>(&[a, b]), stride, cast_slice_mut(&mut parts));
                parts
            }
            #[inline(always)]
            fn spread(self, a: S::$vector, lane: usize) -> S::$vector {
                #[cfg(target_arch = "x86_64")]
                if let Some(spread) = super::shuffles::spread(self.0, a, lane, size_of::<$float>()) {
                    return spread;
                }
                self.splat(at::<$float>(cast_slice(&[a]), lane))
            }
            #[inline(always)]
            fn least(self, a: S::$vector) -> $float {
                self.0.$least(a)
            }
            #[inline(always)]
            fn split(self, values: &[$float]) -> (&[S::$vector], &[$float]) {
                S::$split(values)
            }
            #[inline(always)]
            fn split_mut(self, values: &mut [$float]) -> (&mut [S::$vector], &mut [$float]) {
                S::$split_mut(values)
            }
            #[inline(always)]
            fn load_tail(self, tail: &[$float]) -> S::$vector {
                self.0.$load(tail)
            }
            #[inline(always)]
            fn store_tail(self, tail: &mut [$float], a: S::$vector) {
                self.0.$store(tail, a);
            }
        }

        pub(crate) mod $float {
            use super::*;

            struct Job<K>(K);

            impl<K: Kernel<$float>> WithSimd for Job<K> {
                type Output = K::Output;

                #[inline(always)]
                fn with_simd<S: Simd>(self, simd: S) -> K::Output {
                    if S::$width == 1 { self.0.run(Portable) } else { self.0.run(Native(simd)) }
                }
            }

            /// Not inlined, so that a crate calls the copy of a kernel that its dependencies have compiled.
            #[inline(never)]
            pub(crate) fn widest<K: Kernel<$float>>(kernel: K) -> K::Output {
                chosen().dispatch(Job(kernel))
            }
        }
    };
}

#[rustfmt::skip]
native!(f32, f32s, F32_LANES, splat_f32s, add_f32s, sub_f32s, min_f32s, mul_add_e_f32s, reduce_sum_f32s,
    reduce_min_f32s, rotate_left_f32s, as_simd_f32s, as_mut_simd_f32s, partial_load_f32s, partial_store_f32s);
#[rustfmt::skip]
native!(f64, f64s, F64_LANES, splat_f64s, add_f64s, sub_f64s, min_f64s, mul_add_e_f64s, reduce_sum_f64s,
    reduce_min_f64s, rotate_left_f64s, as_simd_f64s, as_mut_simd_f64s, partial_load_f64s, partial_store_f64s);

#[cfg(test)]
std::thread_local! {
    /// Lets a test run the narrower instruction sets too.
    pub(super) static FORCED: core::cell::Cell<Option<Arch>> = const { core::cell::Cell::new(None) };
}

#[inline]
fn chosen() -> Arch {
    #[cfg(test)]
    if let Some(forced) = FORCED.get() {
        return forced;
    }
    *WIDEST
}
