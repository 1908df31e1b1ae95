struct Bag<T>(Vec<T>);

impl<T: Clone> Bag<T> {
    #[inline(never)]
    fn fill(item: T) -> Self {
        Bag(vec![item; 10])
    }
}

fn main() {
    let bag = Bag::fill(7u32);
    drop(std::hint::black_box(unsafe { std::ptr::read(&bag.0) }));
    drop(std::hint::black_box(bag));
}
