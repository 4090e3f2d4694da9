//! Shortest paths along streets, by A*.

use std::{cmp::Reverse, collections::BinaryHeap};

use smallvec::SmallVec;

use crate::{event::Point, input::Streets};

pub struct Paths {
    places: Vec<Point>,
    neighbours: Vec<SmallVec<[u32; 4]>>,
    /// What a search knows of each point. Kept, so that a search costs only what it looks at.
    marks: Vec<Mark>,
    searches: u64,
}

#[derive(Clone, Copy, Default)]
struct Mark {
    /// The search that left it.
    search: u64,
    /// The shortest known way from the start, and the point before this one on it.
    metres: f64,
    previous: u32,
    is_settled: bool,
}

impl Paths {
    pub fn along(streets: &Streets) -> Self {
        let mut neighbours = vec![SmallVec::new(); streets.points.len()];
        for [a, b] in streets.segments() {
            neighbours[a].push(b as u32);
            neighbours[b].push(a as u32);
        }
        Self {
            places: streets.points.clone(),
            marks: vec![Mark::default(); neighbours.len()],
            neighbours,
            searches: 0,
        }
    }

    pub fn points(&self) -> u32 {
        self.places.len() as u32
    }

    pub fn place(&self, point: u32) -> Point {
        self.places[point as usize]
    }

    /// The points of a shortest way, from `goal` back to the one after `start`. It is empty if there
    /// is none.
    pub fn shortest(&mut self, start: u32, goal: u32) -> Vec<u32> {
        if !self.search(start, goal) {
            return Vec::new();
        }
        let back = std::iter::successors(Some(goal), |point| {
            Some(self.marks[*point as usize].previous)
        });
        back.take_while(|point| *point != start).collect()
    }

    /// Marks the points from `start` outwards, and tells whether it came to `goal`.
    fn search(&mut self, start: u32, goal: u32) -> bool {
        self.searches += 1;
        let search = self.searches;
        let target = self.place(goal);
        self.marks[start as usize] = Mark {
            search,
            ..Mark::default()
        };
        // The bits of numbers that are not negative are in the order of the numbers.
        let mut frontier = BinaryHeap::from([Reverse((0, start))]);
        while let Some(Reverse((_, point))) = frontier.pop() {
            if point == goal {
                return true;
            }
            let mark = &mut self.marks[point as usize];
            if std::mem::replace(&mut mark.is_settled, true) {
                continue;
            }
            let so_far = mark.metres;
            let here = self.places[point as usize];
            for next in &self.neighbours[point as usize] {
                let there = self.places[*next as usize];
                let metres = so_far + here.distance(there);
                let mark = &mut self.marks[*next as usize];
                if mark.search != search || (metres < mark.metres && !mark.is_settled) {
                    *mark = Mark {
                        search,
                        metres,
                        previous: point,
                        is_settled: false,
                    };
                    frontier.push(Reverse((
                        (metres + there.distance(target)).to_bits(),
                        *next,
                    )));
                }
            }
        }
        false
    }
}
