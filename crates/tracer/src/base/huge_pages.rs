//! Large tables that are read at random, where the processor would spend long finding each 4 KB page.

use std::marker::PhantomData;

use bytemuck::Pod;
use memmap2::MmapMut;

const HUGE_PAGE: usize = 2 << 20;

/// A zeroed slice, on huge pages where the system offers them.
pub(crate) struct HugePages<T> {
    memory: MmapMut,
    bytes: usize,
    items: PhantomData<T>,
}

impl<T: Pod> HugePages<T> {
    pub fn zeroed(len: usize) -> Self {
        let layout = std::alloc::Layout::array::<T>(len).expect("a table is smaller than the address space");
        // Linux aligns a mapping to huge pages if its size is a multiple of them.
        let size = if layout.size() < HUGE_PAGE / 2 {
            layout.size().max(1)
        } else {
            layout.size().next_multiple_of(HUGE_PAGE)
        };
        let memory = MmapMut::map_anon(size).unwrap_or_else(|_| std::alloc::handle_alloc_error(layout));
        // Only advice: without it the table is slower, but no different.
        #[cfg(target_os = "linux")]
        memory.advise(memmap2::Advice::HugePage).ok();
        Self { memory, bytes: layout.size(), items: PhantomData }
    }

    pub fn copied(items: &[T]) -> Self {
        let mut pages = Self::zeroed(items.len());
        pages.items_mut().copy_from_slice(items);
        pages
    }

    #[inline(always)]
    pub fn items(&self) -> &[T] {
        bytemuck::cast_slice(&self.memory[..self.bytes])
    }

    /// Where an item would lie, for prefetching.
    #[inline(always)]
    pub fn address(&self, index: usize) -> *const T {
        self.memory.as_ptr().cast::<T>().wrapping_add(index)
    }

    pub fn items_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.memory[..self.bytes])
    }
}

impl<T: Pod> Default for HugePages<T> {
    fn default() -> Self {
        Self::zeroed(0)
    }
}
