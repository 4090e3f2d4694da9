//! The source of each item, as the rows of a table.

use crate::{
    event::NameList,
    input::{
        Fault, Role,
        interner::Interner,
        limits, quoted,
        rows::Rows,
        table::{Plan, each_record},
    },
};

#[derive(Debug)]
pub struct ItemSources {
    pub items: NameList,
    pub sources: NameList,
    /// For each item, the place of its source in `sources`.
    pub source_of: Vec<u32>,
}

impl ItemSources {
    pub(in crate::input) fn read(rows: &mut Rows, plan: &Plan) -> Result<Self, Fault> {
        let mut items = Interner::new(limits::ITEMS, "items");
        let mut sources = Interner::new(limits::HOSTS, "sources");
        let mut source_of = Vec::new();
        let mut name = String::new();
        each_record(rows, plan, |record| {
            let last = record.item(&mut name)?;
            name += last;
            let source = sources.number(record.text(Role::Source)?)?;
            match source_of.get(items.number(&name)? as usize) {
                None => source_of.push(source),
                Some(first) if *first == source => {}
                Some(first) => {
                    let [first, second] = [*first, source]
                        .map(|it| sources.names.get(it as usize).unwrap_or_default());
                    return Err(Fault::fatal(format!(
                        "the item {} has two sources, {} and {}; give it one",
                        quoted(&name),
                        quoted(first),
                        quoted(second)
                    )));
                }
            }
            Ok(())
        })?;
        if source_of.is_empty() {
            return Err(Fault::fatal("it has no items"));
        }
        Ok(Self {
            items: items.names,
            sources: sources.names,
            source_of,
        })
    }
}
