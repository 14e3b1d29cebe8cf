//! Singular triplets on demand, by Golub–Kahan bidiagonalisation with locking.
//!
//! When a batch of a [`Chain`]'s leading triplets has converged they are *locked*, and the chain goes on
//! with the rest. One chain sees only one copy of a repeated singular value, so a locked triplet is handed
//! out only once *certified*: once a second chain, from a fresh start, shows that nothing larger is left.
//! A short probe beyond the first chain usually shows that. Otherwise a fresh chain takes over, and either
//! shows it or finds the copies.

use super::basis::{Basis, Memory, sort};
use super::chain::Chain;
use super::oriented::Oriented;
use crate::inverse::rank_tolerance;
use crate::scalar::max;
use crate::support::slices::{Access, at};
use crate::support::slots::Slots;
use crate::workspace::{least, total};
use crate::{Backend, Reason, Scalar};

/// The triplets of a batch, at least; later batches add half of what is locked.
const BATCH: usize = 12;

/// The steps after which a probe is not worth going on with.
const PROBE: usize = 32;

/// How often a chain may fill the workspace without converging anything.
const RESTARTS: usize = 1000;

/// The slots past a chain's end that one unit of work can reach.
const REACH: usize = PROBE + 2;

/// Lanczos vectors on each side: those kept, and room to converge. One past the rank closes the process.
const fn slots_for(rows: usize, cols: usize, triplets: usize) -> usize {
    least(least(rows, cols).saturating_add(1), total(&[(2, triplets), (1, 16)]))
}

pub(super) const fn memory_len(rows: usize, cols: usize, triplets: usize) -> usize {
    Memory::len((rows, cols, slots_for(rows, cols, triplets)))
}

#[derive(Clone)]
pub(super) struct Lanczos<T> {
    search: Search<T>,
    /// The slots that there is memory for so far.
    held: Slots<T>,
    /// The search is on the design's transpose. That takes up to two images more.
    transposed: bool,
}

#[derive(Clone)]
struct Search<T> {
    shape: (usize, usize),
    /// The slots that may be used.
    slots: usize,
    most_locked: usize,
    certified: usize,
    /// The slots before it are locked.
    chain: Chain,
    /// Nothing has been locked from the chain, so it sees every singular value that is left.
    fresh: bool,
    next_check: usize,
    /// The most triplets that have converged in this batch, and the chain's length when they had.
    most_converged: usize,
    len_when_converged: usize,
    wanted: usize,
    seeds: u32,
    restarts: usize,
    /// A chain has filled the workspace, so restarts may be many.
    cramped: bool,
    scale: T,
    halt: Option<Reason>,
}

impl<T: Scalar> Lanczos<T> {
    pub(super) fn new((rows, cols): (usize, usize), transposed: bool, triplets: usize) -> Self {
        let shape = if transposed { (cols, rows) } else { (rows, cols) };
        let slots = slots_for(rows, cols, triplets);
        let most_locked = if slots > rows.min(cols) { rows.min(cols) } else { triplets };
        let search = Search {
            shape,
            slots,
            most_locked,
            certified: 0,
            chain: Chain::new(0, 0),
            fresh: true,
            next_check: BATCH.min(most_locked),
            most_converged: 0,
            len_when_converged: 0,
            wanted: 0,
            seeds: 0,
            restarts: 0,
            cramped: false,
            scale: T::ZERO,
            halt: None,
        };
        Self { search, held: Slots::in_workspace(slots), transposed }
    }

    /// [`new`](Self::new) in memory of its own, which includes the backend's `scratch`.
    #[cfg(feature = "alloc")]
    pub(super) fn on_heap(
        shape: (usize, usize),
        transposed: bool,
        triplets: usize,
        scratch: usize,
    ) -> Result<Self, crate::Error> {
        let search = Self::new(shape, transposed, triplets).search;
        let (rows, cols) = search.shape;
        let len = |slots| Memory::len((rows, cols, slots)).saturating_add(scratch);
        Ok(Self { held: Slots::on_heap(REACH, search.slots, len)?, search, transposed })
    }

    /// The singular value and left and right vectors of number `index`, from 0.
    #[cfg_attr(feature = "std", inline(never))]
    pub(super) fn triplet<'a>(
        &'a mut self,
        design: &impl Backend<Scalar = T>,
        workspace: &'a mut [T],
        index: usize,
    ) -> Result<(T, &'a [T], &'a [T]), Reason> {
        let (rows, cols) = self.search.shape;
        let Self { search, held, transposed } = self;
        let design = &Oriented::new(design, *transposed);
        while search.certified <= index {
            search.halt.map_or(Ok(()), Err)?;
            held.reserve(search.chain.end() + REACH, search.slots, |slots| {
                Memory::lens((rows, cols, slots))
            })?;
            let slots = held.count();
            let mut basis = Basis::new(held.memory_mut(workspace), search.shape, slots, search.scale);
            search.halt = search.advance(design, &mut basis).err();
            search.scale = basis.scale;
        }
        let Memory { values, left, right, .. } =
            Memory::of(held.memory(workspace), (rows, cols, held.count()));
        let (left, right) = design.sides((left.span(index * rows, rows), right.span(index * cols, cols)));
        Ok((at(values, index), left, right))
    }

    /// Sizes the next batch to end at `count` triplets.
    pub(super) fn want(&mut self, count: usize) {
        self.search.wanted = count;
    }
}

impl<T: Scalar> Search<T> {
    /// One unit of work towards the next certified triplet.
    fn advance(&mut self, design: &impl Backend<Scalar = T>, basis: &mut Basis<'_, T>) -> Result<(), Reason> {
        let (rank, locked) = (self.shape.0.min(self.shape.1), self.chain.first);
        if self.certified == self.most_locked {
            return Err(if self.certified == rank { Reason::Exhausted } else { Reason::Capacity });
        }
        if self.certified < locked {
            if !self.fresh {
                return self.probe(design, basis);
            }
            if locked == rank || self.chain.rules_out(at(basis.values, self.certified), basis) == Some(true) {
                self.certified += 1;
                return Ok(());
            }
        }
        let stuck = self.chain.closed || self.chain.end() == self.slots;
        if stuck || self.chain.len >= self.next_check.max(1) {
            // Restarts stall on a cluster that is a few roundings wide, unless it comes to count as one value.
            let tolerance = T::from_usize(1 + self.restarts / 8) * basis.tolerance();
            let (len, converged) = (self.chain.len, self.chain.count_converged(tolerance, basis));
            if converged > self.most_converged {
                (self.most_converged, self.len_when_converged) = (converged, len);
            }
            if stuck || self.has_batch(converged, basis) {
                return self.lock(design, converged, basis);
            }
            // A step converges about one triplet at best.
            self.next_check = len + (len / 32).max((self.batch() - converged).min(len)).max(1);
        }
        self.chain.extend(design, basis)
    }

    fn batch(&self) -> usize {
        let locked = self.chain.first;
        let batch = if self.wanted > locked { self.wanted - locked } else { BATCH.max(locked / 2) };
        batch.min(self.most_locked - self.certified)
    }

    /// Triplets converge in bursts. Unless a number was asked for, a later batch does not wait for its last few.
    fn enough(&self) -> usize {
        let (batch, locked) = (self.batch(), self.chain.first);
        let is_free = locked > 0 && self.wanted <= locked && !self.cramped;
        if is_free { batch - batch / 4 } else { batch }
    }

    /// Whether the chain has converged enough, its Ritz values standing sorted in `ritz_values`.
    fn has_batch(&self, converged: usize, basis: &Basis<'_, T>) -> bool {
        let Some(&least) = basis.ritz_values.get(converged.wrapping_sub(1)) else {
            return false;
        };
        // A chain that was meant to certify has found copies that the last one missed: collect just those.
        let locked = self.chain.first;
        let found_copies =
            self.certified < locked && least <= at(basis.values, locked - 1) + basis.tolerance();
        // A few large values over a flat bulk: the next may take far longer, and may never be asked for.
        let stalled = self.chain.len >= 2 * self.len_when_converged + 4;
        converged >= self.enough() || stalled || found_copies || least <= self.zero(basis)
    }

    fn zero(&self, basis: &Basis<'_, T>) -> T {
        rank_tolerance::<T>(self.shape.0, self.shape.1) * basis.scale
    }

    fn new_chain(&mut self, first: usize) -> Chain {
        self.seeds = self.seeds.wrapping_add(1);
        Chain::new(first, self.seeds)
    }

    fn start_afresh(&mut self, locked: usize) {
        (self.chain, self.fresh, self.next_check) = (self.new_chain(locked), true, 4);
    }

    /// Certifies all that is locked with a short chain beyond the main one, or else gives that one up.
    fn probe(&mut self, design: &impl Backend<Scalar = T>, basis: &mut Basis<'_, T>) -> Result<(), Reason> {
        let (locked, end) = (self.chain.first, self.chain.end());
        let mut verdict = None;
        if let Some(allowance) = self.chain.allowance(at(basis.values, locked.wrapping_sub(1)), basis) {
            let parked = basis.slots();
            basis.vectors.copy_right(end, parked);
            let mut probe = self.new_chain(end);
            while verdict.is_none() && !probe.closed && probe.len < PROBE && probe.end() + 1 < self.slots {
                probe.extend(design, basis)?;
                verdict = probe.rules_out(allowance, basis);
            }
            basis.vectors.copy_right(parked, end);
        }
        if verdict == Some(true) {
            self.certified = locked
        } else {
            self.start_afresh(locked)
        }
        Ok(())
    }

    /// Locks the chain's `converged` leading triplets, and makes room for it to go on.
    fn lock(
        &mut self,
        design: &impl Backend<Scalar = T>,
        converged: usize,
        basis: &mut Basis<'_, T>,
    ) -> Result<(), Reason> {
        self.restarts = if converged == 0 { self.restarts + 1 } else { 0 };
        if self.restarts > RESTARTS {
            return Err(Reason::Capacity);
        }
        (self.most_converged, self.len_when_converged) = (0, 0);
        self.chain.decompose(basis, true);
        self.cramped |= self.chain.end() == self.slots && !self.chain.closed;
        for slot in self.chain.first..self.chain.first + converged {
            if self.cramped && at(basis.values, slot) > self.zero(basis) {
                basis.refresh(design, slot);
            }
        }
        let (first, from, top) = (self.chain.first, self.certified, at(basis.values, self.chain.first));
        basis.scale = max(basis.scale, top);
        if basis.scale > T::ZERO && basis.scale * basis.scale < T::MIN_POSITIVE {
            return Err(Reason::NotFinite);
        }
        let zero = self.zero(basis);
        let new = basis.values.span(first, converged).iter().take_while(|&&value| value > zero).count();
        let locked = (first + new).min(self.most_locked);
        sort(basis.values.span_mut(from, first + new - from), |a, b| {
            basis.vectors.exchange(from + a, from + b)
        });
        if self.fresh && converged > 0 {
            // The chain's first value is the largest that was not locked, which certifies all down to it.
            let least = top - basis.tolerance();
            self.certified +=
                basis.values.span(from, locked - from).iter().take_while(|&&value| value >= least).count();
            if new == 0 {
                return Err(Reason::Exhausted);
            }
        }

        let keep = (self.chain.len - converged).min((self.slots - locked) / 2);
        if keep == 0 || locked < first + converged || locked == self.shape.0.min(self.shape.1) {
            self.start_afresh(locked);
        } else {
            self.chain.shrink(converged, keep, basis);
            self.fresh &= converged == 0;
            self.next_check = keep + self.batch();
        }
        Ok(())
    }
}
