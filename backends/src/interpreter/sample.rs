//! Interprets sample kernels, a whole row and a whole block for each dispatch.

use worldsum_runtime::kernel::sample::{
    Block, Counter, DEPTH, LANES, Plane, SWEEPS, Shape, Table, Update, WORDS,
};

/// For each number of tosses, the most first, the lanes that they leave undecided.
type Undecided = [Plane; DEPTH as usize + 1];

/// The sweeps in which a head has grown, unless it has in all.
pub(crate) fn run(table: &Table, stage: usize, block: &mut Block) -> Option<usize> {
    (0..SWEEPS).position(|_| !sweep(&table.kernel().shapes, table.rows(stage), block))
}

/// Says whether a head has grown.
fn sweep(shapes: &[Shape], mut rows: &[u32], block: &mut Block) -> bool {
    let Block { planes, sums, counter } = block;
    let (planes, mut undecided, mut has_grown) = (&mut planes[..], Undecided::default(), false);
    while let &[shape, head, count, ref rest @ ..] = rows {
        let (shape, head) = (shapes[shape as usize], head as usize);
        let (items, rest) = rest.split_at(count as usize * shape.item_words());
        rows = rest;
        match shape {
            Shape::Rules { positive, negative, update } => {
                let fires = match (positive, negative) {
                    (1, 0) => any_body(planes, items, 1, 0),
                    (2, 0) => any_body(planes, items, 2, 0),
                    _ => any_body(planes, items, positive.into(), negative.into()),
                };
                let head = &mut planes[head];
                has_grown |= update == Update::Grow && !(fires & !*head).is_empty();
                *head = if update == Update::Set { fires } else { *head | fires };
            }
            Shape::Draw { depth } => {
                planes[head] = match depth {
                    DEPTH => draw(planes, items, DEPTH, counter, &mut undecided),
                    _ => draw(planes, items, depth, counter, &mut undecided),
                };
            }
            Shape::Weigh => weigh(planes, items, &mut sums[head]),
        }
    }
    has_grown
}

#[inline(always)]
fn any_body(planes: &[Plane], mut bodies: &[u32], positive: usize, negative: usize) -> Plane {
    let mut any = Plane::NONE;
    while let Some(body) = bodies.split_off(..positive + negative) {
        let (set, clear) = body.split_at(positive);
        let holds = set.iter().fold(Plane::ALL, |all, &plane| all & planes[plane as usize]);
        any = any | clear.iter().fold(holds, |all, &plane| all & !planes[plane as usize]);
    }
    any
}

#[inline(always)]
fn numbered<'a>(planes: &'a [Plane], items: &'a [u32]) -> impl Iterator<Item = (&'a Plane, u64)> {
    items.as_chunks().0.iter().map(|&[plane, low, high]| {
        (&planes[plane as usize], u64::from(high) << 32 | u64::from(low))
    })
}

#[inline(always)]
fn draw(
    planes: &[Plane],
    thresholds: &[u32],
    depth: u8,
    counter: &mut Counter,
    undecided: &mut Undecided,
) -> Plane {
    let (depth, mut random) = (usize::from(depth), *counter);
    undecided[depth] = Plane::ALL;
    for word in 0..WORDS {
        let mut left = u64::MAX;
        for plane in undecided[..depth].iter_mut().rev() {
            left &= random.word();
            plane.0[word] = left;
        }
    }
    let mut drawn = Plane::NONE;
    for (&lanes, threshold) in numbered(planes, thresholds) {
        // A run of ones takes the lanes that are undecided where it starts and not where it ends.
        let top = threshold >> (64 - depth);
        let (mut edges, mut taken) = (top ^ top << 1, Plane::NONE);
        while edges != 0 {
            taken = taken ^ undecided[edges.trailing_zeros() as usize];
            edges &= edges - 1;
        }
        drawn = drawn | lanes & taken;
    }
    if depth == usize::from(DEPTH) && !undecided[0].is_empty() {
        drawn = drawn | finish_draw(planes, thresholds, &undecided[0], &mut random);
    }
    *counter = random;
    drawn
}

#[inline(always)]
fn finish_draw(planes: &[Plane], thresholds: &[u32], left: &Plane, random: &mut Counter) -> Plane {
    let mut drawn = Plane::NONE;
    left.lanes().for_each(|lane| {
        let word = random.word();
        for (lanes, threshold) in numbered(planes, thresholds) {
            let is_taken = lanes.has(lane) & (word < threshold << DEPTH);
            drawn.0[lane / 64] |= u64::from(is_taken) << (lane % 64);
        }
    });
    drawn
}

fn weigh(planes: &[Plane], terms: &[u32], sums: &mut [f64; LANES]) {
    for (lanes, term) in numbered(planes, terms) {
        lanes.lanes().for_each(|lane| sums[lane] += f64::from_bits(term));
    }
}
