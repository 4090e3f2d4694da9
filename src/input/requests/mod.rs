//! Who asked for what, and when.

mod id_table;
mod on_disk;
mod oracle;
mod table;
mod weblog;

use std::{ops::RangeInclusive, sync::Arc};

use self::on_disk::RequestFileWriter;
pub use self::{
    on_disk::{Cursor, Request, RequestFile},
    oracle::{read as read_binary, starts_like as starts_like_binary},
    weblog::is_entry as is_web_log,
};
use super::{
    Column, Fault, Format, Options, Report, Role, interner::Interner, limits, rows::Rows, widen,
};
use crate::{
    event::{ItemId, NameList},
    units::{Bytes, Time},
};

#[derive(Debug)]
pub struct Requests {
    /// The requests by time, and otherwise as in the file.
    pub rows: RequestFile,
    /// The items, in the order of their first requests.
    pub items: NameList,
    /// The users in their natural order, or none if the file names none.
    pub users: NameList,
    /// The place in `users` of each request's `user`.
    pub user_places: Vec<u32>,
    /// Each item's size until a request gives it another, or none if the file has no sizes.
    pub sizes: Arc<Vec<Bytes>>,
    pub size_range: Option<RangeInclusive<Bytes>>,
    /// The sum of the sizes as the file gives them.
    pub bytes: Bytes,
    pub span: Option<[Time; 2]>,
    /// How often a row is earlier than the one before it.
    pub steps_back: u64,
}

/// The requests so far.
pub struct Log {
    rows: RequestFileWriter,
    items: Interner,
    users: Interner,
    sizes: Vec<Bytes>,
    /// Whether an item has one size, the largest that any request has for it.
    takes_largest: bool,
    /// Whether the times, the users and the sizes are wanted.
    wants: [bool; 3],
    extremes: Option<[Bytes; 2]>,
    bytes: Bytes,
    span: Option<[Time; 2]>,
    last: Time,
    steps_back: u64,
    /// How many rows were no reads, and how many were of nobody.
    unread: u64,
    of_nobody: u64,
}

impl Log {
    pub fn new(options: &Options) -> Self {
        Self {
            rows: RequestFile::writer(),
            items: Interner::new(limits::ITEMS, "items"),
            users: Interner::new(limits::USERS, "users"),
            sizes: Vec::new(),
            takes_largest: false,
            wants: [Role::Time, Role::Host, Role::Size]
                .map(|role| options.columns[role] != Column::None),
            extremes: None,
            bytes: Bytes(0),
            span: None,
            last: Time::ZERO,
            steps_back: 0,
            unread: 0,
            of_nobody: 0,
        }
    }

    /// `item` is a number from `self.items`. Nothing is smaller than a byte.
    #[inline]
    fn add(
        &mut self,
        item: u32,
        time: Option<Time>,
        user: Option<&str>,
        size: Option<Bytes>,
    ) -> Result<(), Fault> {
        if self.rows.rows == limits::REQUESTS {
            return Err(limits::exceeded(limits::REQUESTS, "requests"));
        }
        let mut request = Request {
            item: ItemId(item),
            ..Request::default()
        };
        if let Some(time) = time.filter(|_| self.wants[0]) {
            widen(&mut self.span, time);
            self.steps_back += u64::from(time < self.last);
            request.time = time;
            self.last = time;
        }
        if let Some(user) = user.filter(|_| self.wants[1]) {
            request.user = self.users.number_host(user)?;
        }
        if let Some(size) = size.filter(|_| self.wants[2]) {
            self.bytes = self.bytes + size;
            let size = size.max(Bytes(1));
            if item as usize == self.sizes.len() {
                self.sizes.push(size);
            }
            if self.takes_largest {
                self.sizes[item as usize] = self.sizes[item as usize].max(size);
            } else {
                request.size = size;
                self.extremes = Some(
                    self.extremes
                        .map_or([size; 2], |[least, most]| [least.min(size), most.max(size)]),
                );
            }
        }
        Ok(self.rows.push(request)?)
    }

    pub fn read(&mut self, rows: &mut Rows) -> Result<(), Fault> {
        match (rows.shape.plan.take(), rows.shape.format) {
            (Some(plan), _) => table::read(rows, &plan, self),
            (None, Format::WebLog) => weblog::read(rows, self),
            (None, _) => {
                let user = Some(rows.own_host).filter(|_| rows.options.is_one_of_many);
                rows.starts_with_id = true;
                rows.each(|cells| {
                    let item = self.items.number(cells[0])?;
                    self.add(item, None, user, None)
                })
            }
        }
    }

    pub fn finish(self, report: &mut Report) -> Result<Requests, Fault> {
        let mut rows = self.rows.finish()?;
        let mut items = self.items.names;
        let mut sizes = self.sizes;
        if rows.rows() == 0 {
            return Err(Fault::fatal(match self.unread {
                0 => "it has no requests",
                _ => "it has no requests, as no row has an operation that workload.reads names",
            }));
        }
        report.count(
            self.unread,
            "row",
            "with an operation that is no read: left out",
        );
        report.count(self.of_nobody, "row", "of nobody: left out");
        if self.steps_back > 0 {
            // The items are numbered afresh, so that the file gives what its sorted twin does.
            let old_items = std::mem::take(&mut items);
            let old_sizes = std::mem::take(&mut sizes);
            let mut numbers = vec![None; old_items.len()];
            let renumber = |request: Request| {
                let old = request.item.0 as usize;
                let item = *numbers[old].get_or_insert_with(|| {
                    items.push(old_items.get(old).unwrap_or_default());
                    sizes.extend(old_sizes.get(old).map(|size| {
                        if self.takes_largest {
                            *size
                        } else {
                            request.size
                        }
                    }));
                    ItemId(items.len() as u32 - 1)
                });
                Request { item, ..request }
            };
            rows = rows.sorted(Some, |request| request.time, renumber)?;
        }
        let extremes = self
            .extremes
            .or_else(|| Some([*sizes.iter().min()?, *sizes.iter().max()?]));
        let (users, user_places) = self.users.sorted();
        Ok(Requests {
            rows,
            items,
            users,
            user_places,
            sizes: Arc::new(sizes),
            size_range: extremes.map(|[least, most]| least..=most),
            bytes: self.bytes,
            span: self.span,
            steps_back: self.steps_back,
        })
    }
}
