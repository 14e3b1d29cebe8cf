//! A column's rows sorted by their values' places in its range, and again among those that share a place.
//!
//! A long column is first dealt into buckets that fit the cache, so the time for a row hardly grows with the rows.

use core::mem::replace;

use super::order::{RISES, row, sort_exactly};
use crate::Scalar;
use crate::kernels::prefetch::fetch;
use crate::scalar::{max, min};
use crate::support::slices::at;

const MOST_DIGIT_BITS: u32 = 11;
const DIGITS: usize = 1 << MOST_DIGIT_BITS;
/// Fewer entries than this are compared.
const FEW: usize = 96;
/// More entries than this go into buckets first, about `2^BUCKET_BITS` or twice as many to each.
const MANY: usize = 1 << 17;
const BUCKET_BITS: u32 = 10;
/// Values that still share a place after so many rounds are compared too, which bounds the work.
const ROUNDS: usize = 4;
/// Entries among which such runs are looked for at once.
const WINDOW: usize = 512;

/// A place, and a row.
type Pair = [u32; 2];

/// As [`sort_exactly`], for entries whose rows ascend. `scratch` is twice as long.
pub(super) fn sort<T: Scalar>(values: &[T], entries: &mut [u32], scratch: &mut [u32]) {
    refine(values, entries, scratch.as_chunks_mut().0, ROUNDS);
}

fn refine<T: Scalar>(values: &[T], entries: &mut [u32], pairs: &mut [Pair], rounds: usize) {
    if entries.len() < FEW || rounds == 0 {
        return sort_exactly(values, entries);
    }
    let first = at(values, row(entries[0]));
    let all = entries.iter().map(|&entry| at(values, row(entry)));
    let (low, high) = all.fold((first, first), |(low, high), value| (min(low, value), max(high, value)));
    if low == high {
        entries[0] |= RISES;
        return;
    }
    sort_by_place(values, (low.to_f64(), high.to_f64()), entries, pairs);
    refine_runs(values, entries, pairs, rounds);
}

/// Refines each run of entries that share a place.
#[inline(never)] // Its starts stay out of the frame of a short run.
fn refine_runs<T: Scalar>(values: &[T], entries: &mut [u32], pairs: &mut [Pair], rounds: usize) {
    let (mut done, mut starts) = (0, [0; WINDOW / 2 + 1]);
    while done < entries.len() {
        let (window, mut count) = (done..entries.len().min(done + WINDOW), 0);
        for (index, pair) in entries[done..entries.len().min(window.end + 1)].windows(2).enumerate() {
            starts[count] = done + index;
            count += usize::from(pair[0] & !pair[1] & RISES != 0);
        }
        // Each run would otherwise wait for main memory by itself.
        for &entry in starts[..count].iter().flat_map(|&start| &entries[start..start + 2]) {
            fetch(values.as_ptr().wrapping_add(row(entry)));
        }
        done = window.end;
        for &start in &starts[..count] {
            let rest = entries[start + 1..].iter().take_while(|&&entry| entry & RISES == 0).count();
            entries[start] &= !RISES;
            refine(values, &mut entries[start..=start + rest], pairs, rounds - 1);
            done = done.max(start + rest + 1);
        }
    }
}

/// A stable sort that marks where the place rises. It may leave a bucket as one place.
#[inline(never)] // Its counts stay out of the recursion's frames.
fn sort_by_place<T: Scalar>(values: &[T], (low, high): (f64, f64), entries: &mut [u32], pairs: &mut [Pair]) {
    let (len, pairs) = (entries.len(), &mut pairs[..entries.len()]);
    let top_bits = if len > MANY { (len.ilog2() - BUCKET_BITS).min(MOST_DIGIT_BITS) } else { 0 };
    // Few values share a place, if they are spread evenly.
    let bits = ((len >> top_bits).ilog2() / 2 + if len > MANY { 4 } else { 3 }).min(MOST_DIGIT_BITS);
    let bits = bits.min((31 - top_bits) / 2);
    let last = (1_u32 << (top_bits + 2 * bits)) - 1;
    let scale = f64::from(last) / (high - low);
    let pair = |entry| [(((at(values, row(entry)).to_f64() - low) * scale) as u32).min(last), entry];
    if top_bits == 0 {
        return sort_two_digits(bits, |_, entry| pair(entry), entries, pairs);
    }

    let (mut ends, bucket) = ([0; DIGITS], |[place, _]: Pair| (place >> (2 * bits)) as usize % DIGITS);
    entries.iter().for_each(|&entry| ends[bucket(pair(entry))] += 1);
    counts_to_starts(&mut ends);
    for pair in entries.iter().map(|&entry| pair(entry)) {
        pairs[next(&mut ends[bucket(pair)])] = pair;
    }
    let mut start = 0;
    for end in ends.map(|end| end as usize) {
        let ((spent, own), entries) = (pairs[..end].split_at_mut(start), &mut entries[start..end]);
        // The buckets before it lend their room.
        if let (Some(room), true) = (start.checked_sub(own.len()), own.len() >= FEW) {
            sort_two_digits(bits, |index, _| own[index], entries, &mut spent[room..]);
        } else if !own.is_empty() {
            entries.iter_mut().zip(own).for_each(|(entry, [_, row])| *entry = *row);
            entries[0] |= RISES;
        }
        start = end;
    }
}

/// Replaces `entries` by the rows of `pair(index, entry)`, in the order of their places' last two digits.
fn sort_two_digits(bits: u32, pair: impl Fn(usize, u32) -> Pair, entries: &mut [u32], scratch: &mut [Pair]) {
    let digits = |[place, _]: Pair| [place, place >> bits].map(|rest| (rest % (1 << bits)) as usize % DIGITS);
    let pairs = || entries.iter().enumerate().map(|(index, &entry)| pair(index, entry));
    let (mut by_minor, mut by_major) = ([0; DIGITS], [0; DIGITS]);
    for [minor, major] in pairs().map(digits) {
        by_minor[minor] += 1;
        by_major[major] += 1;
    }
    counts_to_starts(&mut by_minor[..1 << bits]);
    counts_to_starts(&mut by_major[..1 << bits]);
    pairs().for_each(|pair| scratch[next(&mut by_minor[digits(pair)[0]])] = pair);

    let latest = &mut by_minor;
    latest[..1 << bits].fill(u32::MAX);
    for &[place, row] in &*scratch {
        let major = digits([place, row])[1];
        let rises = replace(&mut latest[major], place) != place;
        entries[next(&mut by_major[major])] = row | (u32::from(rises) * RISES);
    }
}

fn counts_to_starts(counts: &mut [u32]) {
    counts.iter_mut().fold(0, |start, count| start + replace(count, start));
}

/// Takes the next free position.
#[inline(always)]
fn next(start: &mut u32) -> usize {
    replace(start, *start + 1) as usize
}

#[cfg(test)]
mod tests {
    use std::{vec, vec::Vec};

    use super::*;

    #[test]
    fn any_column_is_sorted_as_by_comparison() {
        let shapes: [fn(f64) -> f64; 7] = [
            |u| u,
            |u| (600.0 * u).exp(),
            |u| -(30.0 * u).exp(),
            |u| (3.0 * u).round(),
            |u| (5000.0 * u).round().powi(3),
            |u| u * f64::MAX,
            |u| u * 1e-320,
        ];
        for (len, (case, shape)) in [FEW, 3000, MANY + 1]
            .into_iter()
            .flat_map(|len| shapes.into_iter().enumerate().map(move |shape| (len, shape)))
        {
            let values: Vec<_> = (0..len).map(|row| shape((row as f64).powi(2).sin())).collect();
            let mut entries: Vec<_> = (0..len as u32).collect();
            let mut expected = entries.clone();
            expected.sort_by(|&a, &b| values[row(a)].partial_cmp(&values[row(b)]).unwrap());
            for run in expected.chunk_by_mut(|&a, &b| values[row(a)] == values[row(b)]) {
                run[0] |= RISES;
            }
            sort(&values, &mut entries, &mut vec![0; 2 * len]);
            assert!(entries == expected, "shape {case}, {len} rows");
        }
    }
}
