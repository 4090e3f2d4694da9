//! Warnings about columns that have their roles, but whose cells may not mean what they seem to.

use std::collections::BTreeSet;

use super::{
    Basis, Role,
    plan::Planner,
    unit::{Dimension, Unit},
};
use crate::input::quoted;

/// Words for a place on a disk, and for the disk that it is on.
const ADDRESSES: &str = "offset lba lbn sector";
const DISKS: &str = "volume volumeid vol lun disk device asu";
const SECTOR_BYTES: f64 = 512.0;

/// Whether `cell` is like `1.37264E+12`, as a spreadsheet saves a number of twelve digits or more.
fn is_rounded(cell: &str) -> bool {
    cell.split_once("E+").is_some_and(|(digits, power)| {
        digits.len() <= 7
            && digits.replace(',', ".").parse::<f64>().is_ok()
            && power.parse::<u8>().is_ok_and(|power| power >= 11)
    })
}

impl Planner<'_> {
    pub(super) fn warn_of_suspect_cells(&mut self) {
        let warnings = [
            self.partial_item(),
            self.sizes_in_sectors(),
            self.items_spelt_twice(),
            self.rounded_numbers(),
        ];
        self.plan.warnings.extend(warnings.into_iter().flatten());
    }

    fn is_called(&self, column: usize, words: &str) -> bool {
        let name = self.table.names().get(column);
        name.is_some_and(|name| name.has_word(words))
    }

    /// One offset on two disks is two items, and so is one path on two sites.
    fn partial_item(&self) -> Option<String> {
        let item = self.plan.column(Role::Item)?;
        if self.plan.basis(Role::Item) <= Some(Basis::Sight) {
            return None;
        }
        let profiles = &self.table.profiles;
        let is_address = self.is_called(item, ADDRESSES);
        let is_path = profiles[item].mostly(|cell| cell.starts_with('/'));
        let is_scope = |at: &usize| {
            let is_site = is_path && self.is_site(*at) && self.plan.column(Role::Host) != Some(*at);
            let is_disk = is_address && self.is_called(*at, DISKS);
            *at != item && profiles[*at].distinct > 1 && (is_site || is_disk)
        };
        let scope = (0..self.table.width()).find(is_scope)?;
        Some(format!(
            "rows with the same {} are one item, whatever their {}; to tell them apart, add --set {}={}+{}",
            self.table.label(item),
            self.table.label(scope),
            Role::Item.key(self.kind),
            scope + 1,
            item + 1
        ))
    }

    /// No disk reads less than a sector.
    fn sizes_in_sectors(&self) -> Option<String> {
        let size = self.plan.column(Role::Size)?;
        let unit = self
            .table
            .names()
            .get(size)?
            .stem_and_unit(Dimension::Size)
            .1;
        let is_suspect = self.options.size_unit.is_none()
            && unit == Unit::Unstated
            && self.is_called(self.plan.column(Role::Item)?, ADDRESSES)
            && self.table.profiles[size].mostly_numbers(|size| size < SECTOR_BYTES);
        is_suspect.then(|| {
            format!(
                "column {} is read as bytes, though most are less than a sector; if it counts sectors, add \
                 --set workload.size_unit=512B",
                self.table.label(size)
            )
        })
    }

    /// pandas writes whole numbers as decimals once a column has lacked a value.
    fn items_spelt_twice(&self) -> Option<String> {
        let cells = &self.profile(Role::Item)?.cells;
        let items: BTreeSet<&str> = cells.iter().map(String::as_str).collect();
        let mut wholes = items.iter().filter_map(|item| item.strip_suffix(".0"));
        let whole = wholes.find(|whole| items.contains(whole) && whole.parse::<u64>().is_ok())?;
        Some(format!(
            "`{whole}` and `{whole}.0` are read as two items; if they are one, write them alike"
        ))
    }

    fn rounded_numbers(&self) -> Option<String> {
        use Role::*;
        let roles = [Item, Host, A, B, Time, Start, End].into_iter();
        roles.filter_map(|role| self.plan.column(role)).find_map(|at| {
            let cells = &self.table.profiles[at].cells;
            let cell = cells.iter().find(|cell| is_rounded(cell))?;
            Some(format!(
                "column {} has numbers like {}, which a spreadsheet may have rounded to six digits; if so, \
                 save them in full",
                self.table.label(at),
                quoted(cell)
            ))
        })
    }
}
