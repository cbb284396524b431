//! Small, shared handles to values that are too large to pass around.
//!
//! A [`Handle`] is like an `Arc` whose memory comes from a [`Slab`]. Any thread can take, clone
//! and drop one with no lock, and with no allocation while the slab has room and another owner.

use std::cell::UnsafeCell;
use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

/// A slot's count is its number of handles plus one. The extra one keeps the slot taken while its
/// value is being emptied.
const ONE_HANDLE: usize = 2;

/// A value that is kept in a slab between uses.
pub(crate) trait Reusable: Default + Send + Sync + 'static {
    /// Lets go of all that the value holds, and leaves it as its default.
    fn empty(&mut self);
}

struct Slot<T> {
    count: AtomicUsize,
    value: UnsafeCell<T>,
}

// SAFETY: A value is only written through its one handle, or by whoever drops the last.
unsafe impl<T: Send + Sync> Sync for Slot<T> {}
// A panic cannot leave a value half written where another handle sees it.
impl<T> std::panic::RefUnwindSafe for Slot<T> {}

pub(crate) struct Slab<T>(Box<[Slot<T>]>);

pub(crate) struct Handle<T: Reusable> {
    slab: Arc<Slab<T>>,
    index: usize,
}

impl<T: Reusable> Slab<T> {
    /// Allocates all the slots at once.
    pub fn new(slots: usize) -> Arc<Self> {
        let slot = |_| Slot { count: AtomicUsize::new(0), value: UnsafeCell::default() };
        Arc::new(Self((0..slots).map(slot).collect()))
    }

    /// Returns a handle to a default value that `fill` has changed, or None if every slot is in
    /// use.
    pub fn take(self: &Arc<Self>, fill: impl FnOnce(&mut T)) -> Option<Handle<T>> {
        let claim = |slot: &Slot<T>| {
            slot.count.load(Relaxed) == 0
                && slot.count.compare_exchange(0, ONE_HANDLE, Acquire, Relaxed).is_ok()
        };
        let handle = Handle { index: self.0.iter().position(claim)?, slab: self.clone() };
        // SAFETY: The slot has just been claimed, so nobody else can see it.
        fill(unsafe { &mut *handle.slot().value.get() });
        Some(handle)
    }
}

impl<T: Reusable> Handle<T> {
    /// Allocates a slab for this value alone.
    pub fn alone(fill: impl FnOnce(&mut T)) -> Self {
        Slab::new(1).take(fill).expect("a new slab has room")
    }

    pub fn is_in(&self, slab: &Arc<Slab<T>>) -> bool {
        Arc::ptr_eq(&self.slab, slab)
    }

    /// Returns the slab if it holds this value alone, since dropping the handle could then free it.
    pub fn own_memory(&self) -> Option<Arc<dyn Send + Sync>> {
        (self.slab.0.len() == 1).then(|| self.slab.clone() as _)
    }

    /// Changes the value, or a copy of it if it is shared. The copy goes into the same slab, and
    /// is only allocated if that is full.
    pub fn edit(&mut self, change: impl FnOnce(&mut T))
    where
        T: Clone,
    {
        if self.slot().count.load(Acquire) != ONE_HANDLE {
            let copy = |value: &mut T| value.clone_from(self);
            *self = self.slab.take(copy).unwrap_or_else(|| Self::alone(copy));
        }
        // SAFETY: `self` is the only handle, and it is borrowed mutably.
        change(unsafe { &mut *self.slot().value.get() });
    }

    fn slot(&self) -> &Slot<T> {
        &self.slab.0[self.index]
    }
}

impl<T: Reusable> Deref for Handle<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: While this handle is borrowed, nobody writes.
        unsafe { &*self.slot().value.get() }
    }
}

impl<T: Reusable> Clone for Handle<T> {
    fn clone(&self) -> Self {
        self.slot().count.fetch_add(1, Relaxed);
        Self { slab: self.slab.clone(), index: self.index }
    }
}

impl<T: Reusable> Drop for Handle<T> {
    fn drop(&mut self) {
        let slot = self.slot();
        if slot.count.fetch_sub(1, AcqRel) == ONE_HANDLE {
            // SAFETY: That was the last handle, and the slot cannot be claimed until it is zero.
            unsafe { &mut *slot.value.get() }.empty();
            slot.count.store(0, Release);
        }
    }
}

impl<T: Send + Sync + 'static, const N: usize> Reusable for arrayvec::ArrayVec<T, N> {
    fn empty(&mut self) {
        self.clear();
    }
}

#[cfg(test)]
mod tests {
    use arrayvec::ArrayVec;

    use super::*;

    #[test]
    fn an_edit_never_shows_through_another_handle_and_slots_are_used_again() {
        let slab: Arc<Slab<ArrayVec<u32, 4>>> = Slab::new(2);
        let first = slab.take(|list| list.push(1)).unwrap();
        let mut second = first.clone();
        second.edit(|list| list.push(2));
        assert_eq!((&first[..], &second[..]), (&[1][..], &[1, 2][..]));
        assert!(second.own_memory().is_none() && slab.take(|_| ()).is_none());
        drop(first);
        assert!(slab.take(|_| ()).unwrap().is_empty());
    }

    #[test]
    fn threads_that_share_a_slab_never_share_a_slot() {
        let slab: Arc<Slab<ArrayVec<u32, 4>>> = Slab::new(3);
        std::thread::scope(|scope| {
            for mark in 0..3 {
                let slab = &slab;
                scope.spawn(move || {
                    for handle in (0..50_000).filter_map(|_| slab.take(|list| list.push(mark))) {
                        assert_eq!(handle.clone()[..], [mark]);
                    }
                });
            }
        });
    }
}
