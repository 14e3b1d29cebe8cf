//! Samples that are left out, marked as NaN, and a first guess at them.

use crate::Scalar;
use crate::scalar::ratio;
use crate::support::slices::Access;

#[expect(clippy::eq_op, reason = "`Scalar` has no other NaN")]
pub(crate) fn gap<T: Scalar>() -> T {
    T::ZERO / T::ZERO
}

/// Bridges each stretch of gaps by a straight line, along the last axis that has a value beside it. A record with
/// no value at all becomes zero.
#[inline(never)]
pub(crate) fn bridge<T: Scalar>(record: &mut [T], shape: [usize; 3]) {
    let mut stride = 1;
    for len in shape.into_iter().rev() {
        for first in 0..record.len() {
            if record.get(first).is_none_or(|value| value.is_finite()) {
                continue;
            }
            let place = first / stride.max(1) % len.max(1);
            let value =
                |steps: usize| record.get(first + steps * stride).copied().filter(|value| value.is_finite());
            let before = record.get(first.wrapping_sub(stride)).copied().filter(|_| place > 0);
            // Only a line without any value leaves a gap before this one.
            if before.is_some_and(|value| !value.is_finite()) {
                continue;
            }
            let count = (0..len - place).take_while(|&steps| value(steps).is_none()).count();
            let after = value(count).filter(|_| place + count < len);
            if let (Some(from), Some(to)) = (before.or(after), after.or(before)) {
                for step in 0..count {
                    record.put(first + step * stride, from + (to - from) * ratio(step + 1, count + 1));
                }
            }
        }
        stride *= len;
    }
    record.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = T::ZERO);
}
