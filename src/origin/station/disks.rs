//! Broadcast disks (Acharya, Alonso, Franklin and Zdonik): hot items spin faster.

use crate::event::ItemId;

/// Splits `ranking`, the hottest first, over disks in the proportions of `shares`. The `offset`
/// hottest go to the end of the slowest disk, as far as it has room.
pub fn fill(mut ranking: Vec<ItemId>, shares: &[u32], offset: usize) -> Vec<Vec<ItemId>> {
    let sum = |shares: &[u32]| shares.iter().map(|share| u64::from(*share)).sum::<u64>();
    let items = ranking.len();
    let boundary = |disk: usize| (items as u64 * sum(&shares[..disk]) / sum(shares)) as usize;
    ranking.rotate_left(offset.min(items - boundary(shares.len() - 1)));
    (0..shares.len())
        .map(|disk| ranking[boundary(disk)..boundary(disk + 1)].to_vec())
        .collect()
}

/// One cycle in which each disk is aired `speeds` times, as items with their disks.
///
/// Each disk is cut into `lcm / speed` chunks, and each minor cycle airs the next chunk of every
/// disk. Where a disk does not divide evenly its chunks differ by an item: no slot is left empty.
pub fn interleave(disks: &[Vec<ItemId>], speeds: &[u32]) -> Vec<(ItemId, u8)> {
    let minor_cycles = speeds.iter().fold(1, |lcm, speed| {
        let mut multiples = (1..).map(|times| lcm * times);
        multiples
            .find(|multiple| multiple % u128::from(*speed) == 0)
            .unwrap_or(lcm)
    });
    let mut airings = Vec::new();
    for (disk, (items, speed)) in disks.iter().zip(speeds).enumerate() {
        let chunks = minor_cycles / u128::from(*speed);
        for repetition in 0..u128::from(*speed) {
            let minor_cycle = |place: usize| {
                repetition * chunks + (place as u128).saturating_mul(chunks) / items.len() as u128
            };
            airings.extend(
                items
                    .iter()
                    .enumerate()
                    .map(|(place, item)| (minor_cycle(place), *item, disk as u8)),
            );
        }
    }
    airings.sort_by_key(|(minor_cycle, ..)| *minor_cycle);
    airings
        .into_iter()
        .map(|(_, item, disk)| (item, disk))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cycle(items: u32, shares: &[u32], speeds: &[u32], offset: usize) -> Vec<u32> {
        let disks = fill((1..=items).map(ItemId).collect(), shares, offset);
        interleave(&disks, speeds)
            .iter()
            .map(|(item, _)| item.0)
            .collect()
    }

    #[test]
    fn acharyas_example() {
        assert_eq!(
            cycle(11, &[1, 2, 8], &[4, 2, 1], 0),
            [1, 2, 4, 5, 1, 3, 6, 7, 1, 2, 8, 9, 1, 3, 10, 11]
        );
    }

    #[test]
    fn the_offset_moves_the_hottest_items_to_the_slowest_disk() {
        assert_eq!(
            cycle(11, &[1, 2, 8], &[4, 2, 1], 2),
            [3, 4, 6, 7, 3, 5, 8, 9, 3, 4, 10, 11, 3, 5, 1, 2]
        );
    }

    #[test]
    fn the_offset_is_capped_at_the_slowest_disk() {
        let disks = fill((1..=6).map(ItemId).collect(), &[1, 2, 3], 50);
        let ids = |disk: &Vec<ItemId>| disk.iter().map(|item| item.0).collect::<Vec<_>>();
        assert_eq!(
            disks.iter().map(ids).collect::<Vec<_>>(),
            [vec![4], vec![5, 6], vec![1, 2, 3]]
        );
    }

    #[test]
    fn uneven_disks_air_each_item_as_often_as_its_speed_says() {
        let aired = cycle(7, &[2, 5], &[3, 2], 0);
        let times: Vec<usize> = (1..=7)
            .map(|item| aired.iter().filter(|aired| **aired == item).count())
            .collect();
        assert_eq!(times, [3, 3, 2, 2, 2, 2, 2]);
    }
}
