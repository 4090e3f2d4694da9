//! Requests as the rows of a table.

use super::Log;
use crate::{
    input::{
        Fault, Role,
        limits::{self, REPEATS, REPEATS_A_ROW},
        options::is_nobody,
        quoted,
        rows::Rows,
        table::{Plan, Record, each_record},
    },
    units::Bytes,
};

/// A row is one request, unless keys say that it is no read, is repeated, or is of several blocks.
/// Then it is a request for each block, and those share its size.
pub fn read(rows: &mut Rows, plan: &Plan, log: &mut Log) -> Result<(), Fault> {
    let options = rows.options;
    let own_host = Some(rows.own_host).filter(|_| options.is_one_of_many);
    let mut name = String::new();
    let mut allowed = REPEATS;
    each_record(rows, plan, |record| {
        if plan.has(Role::Operation) && !options.is_read(record.text(Role::Operation)?) {
            log.unread += 1;
            return Ok(());
        }
        let time = record.optional(Role::Time, Record::time)?;
        let user = record.optional(Role::Host, |record, role| record.text(role))?;
        if user.is_some_and(|user| is_nobody(user, options.nobody())) {
            log.of_nobody += 1;
            return Ok(());
        }
        let user = user.or(own_host);
        let size = record.optional(Role::Size, Record::size)?;
        let count = record.optional(Role::Count, Record::count)?.unwrap_or(1);
        let blocks = record.optional(Role::Blocks, Record::count)?;
        let last = record.item(&mut name)?;
        allowed = (allowed + REPEATS_A_ROW)
            .checked_sub(count.saturating_mul(blocks.unwrap_or(1).max(1)))
            .ok_or_else(|| {
                let what = format!("repeats and blocks, and of {REPEATS_A_ROW} more for each row,");
                limits::exceeded(REPEATS, &what)
            })?;
        let Some(blocks) = blocks else {
            let whole = if name.is_empty() {
                last
            } else {
                name += last;
                &name
            };
            for _ in 0..count {
                let item = log.items.number(whole)?;
                log.add(item, time, user, size)?;
            }
            return Ok(());
        };
        let range = last
            .parse::<u64>()
            .ok()
            .and_then(|first| Some(first..first.checked_add(blocks)?));
        let range = range.ok_or_else(|| {
            Fault::damaged(format!("{} is not the number of a block", quoted(last)))
        })?;
        let size = size.map(|size| Bytes(size.0 / blocks.max(1)));
        let volume = name.len();
        for block in (0..count).flat_map(|_| range.clone()) {
            name.truncate(volume);
            name += itoa::Buffer::new().format(block);
            let item = log.items.number(&name)?;
            log.add(item, time, user, size)?;
        }
        Ok(())
    })
}
