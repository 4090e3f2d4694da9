//! The tags of a GraphML document, as they come.

use std::collections::BTreeMap;

use quick_xml::{
    escape::resolve_predefined_entity,
    events::{BytesRef, BytesStart, Event},
};

use super::attributes::{Attribute, Values};
use crate::input::{Fault, limits, quoted, xml};

/// The longest id or value that we read.
const TEXT_BYTES: usize = 1_000;
const KEYS: usize = 10_000;

pub struct NodeTag {
    pub id: String,
    pub values: Values,
    pub line: u64,
}

pub struct EdgeTag {
    pub ends: [String; 2],
    pub values: Values,
    pub line: u64,
}

impl EdgeTag {
    pub fn describe(&self) -> String {
        format!(
            "the link from {} to {}",
            quoted(&self.ends[0]),
            quoted(&self.ends[1])
        )
    }
}

/// What a value belongs to.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Owner {
    #[default]
    Nothing,
    /// A key, whose default it is.
    Key(Attribute),
    /// The latest node or edge.
    Node,
    Edge,
}

#[derive(Default)]
pub struct Document {
    pub nodes: Vec<NodeTag>,
    pub edges: Vec<EdgeTag>,
    pub is_directed: bool,
    /// The keys that have been declared, by their ids.
    keys: BTreeMap<String, Option<Attribute>>,
    defaults: Values,
    has_root: bool,
    has_graph: bool,
    owner: Owner,
    /// How many tags are open within a value, its own included. Editors keep their drawings there.
    depth_in_value: usize,
    /// The attribute that the open value is of, if we read it, and its text so far.
    value: Option<(Attribute, String)>,
}

impl Document {
    pub fn take(&mut self, event: &Event, line: u64) -> Result<(), Fault> {
        match event {
            Event::Start(tag) => self.open(tag, line),
            Event::End(_) => self.close(),
            Event::Empty(tag) => self.open(tag, line).and_then(|()| self.close()),
            Event::Text(text) => self.add_text(text),
            Event::CData(text) => self.add_text(text),
            Event::GeneralRef(entity) if self.value.is_some() => self.add_text(&resolved(entity)?),
            _ => Ok(()),
        }
    }

    fn open(&mut self, tag: &BytesStart, line: u64) -> Result<(), Fault> {
        if self.depth_in_value > 0 {
            self.depth_in_value += 1;
            return Ok(());
        }
        match tag.local_name().into_inner() {
            "graphml" => self.has_root = true,
            name if !self.has_root => {
                return Err(Fault::fatal(format!(
                    "it is not GraphML: its first tag is {}",
                    quoted(name)
                )));
            }
            "key" => self.open_key(tag)?,
            "graph" if self.has_graph => {
                return Err(Fault::fatal(
                    "it has a second graph, or one within a node; give one flat graph",
                ));
            }
            "graph" => {
                self.has_graph = true;
                self.is_directed = required(tag, "edgedefault").is_ok_and(|it| it == "directed");
            }
            "hyperedge" => {
                return Err(Fault::fatal(
                    "it has a hyperedge, but a link has just two ends",
                ));
            }
            "node" if self.nodes.len() == limits::NODES => {
                return Err(limits::exceeded(limits::NODES as u64, "nodes"));
            }
            "node" => {
                self.nodes.push(NodeTag {
                    id: required(tag, "id")?,
                    values: self.defaults.clone(),
                    line,
                });
                self.owner = Owner::Node;
            }
            // A directed graph has each link twice.
            "edge" if self.edges.len() == limits::LINKS * (1 + usize::from(self.is_directed)) => {
                return Err(limits::exceeded(limits::LINKS as u64, "links"));
            }
            "edge" => {
                self.edges.push(EdgeTag {
                    ends: [required(tag, "source")?, required(tag, "target")?],
                    values: self.defaults.clone(),
                    line,
                });
                self.owner = Owner::Edge;
            }
            "data" => self.open_data(tag)?,
            "default" => match self.owner {
                Owner::Key(attribute) => self.open_value(Some(attribute)),
                _ => self.open_value(None),
            },
            _ => self.open_value(None),
        }
        Ok(())
    }

    fn open_key(&mut self, tag: &BytesStart) -> Result<(), Fault> {
        if self.keys.len() == KEYS {
            return Err(limits::exceeded(KEYS as u64, "keys"));
        }
        let id = required(tag, "id")?;
        let name = required(tag, "attr.name").unwrap_or_else(|_| id.clone());
        let domain = required(tag, "for").unwrap_or_else(|_| "all".into());
        let suits = |attribute: &Attribute| {
            domain == "all"
                || domain
                    == if attribute.is_of_edges() {
                        "edge"
                    } else {
                        "node"
                    }
        };
        let attribute = Attribute::named(&name).filter(suits);
        self.keys.insert(id, attribute);
        self.owner = attribute.map_or(Owner::Nothing, Owner::Key);
        Ok(())
    }

    fn open_data(&mut self, tag: &BytesStart) -> Result<(), Fault> {
        let key = required(tag, "key")?;
        let attribute = self.keys.get(&key).ok_or_else(|| {
            Fault::fatal(format!("no <key> above declares the key {}", quoted(&key)))
        })?;
        let owner = |attribute: &Attribute| {
            if attribute.is_of_edges() {
                Owner::Edge
            } else {
                Owner::Node
            }
        };
        self.open_value(attribute.filter(|attribute| owner(attribute) == self.owner));
        Ok(())
    }

    fn open_value(&mut self, attribute: Option<Attribute>) {
        self.depth_in_value = 1;
        self.value = attribute.map(|attribute| (attribute, String::new()));
    }

    fn add_text(&mut self, more: &str) -> Result<(), Fault> {
        match &mut self.value {
            Some((_, text)) if text.len() + more.len() > TEXT_BYTES => {
                Err(limits::exceeded(TEXT_BYTES as u64, "bytes in a value"))
            }
            Some((_, text)) => {
                *text += more;
                Ok(())
            }
            None => Ok(()),
        }
    }

    fn close(&mut self) -> Result<(), Fault> {
        match self.depth_in_value {
            0 => self.owner = Owner::Nothing,
            _ => self.depth_in_value -= 1,
        }
        let Some((attribute, text)) = self.value.take_if(|_| self.depth_in_value == 0) else {
            return Ok(());
        };
        let text = text.trim();
        let set = match (self.owner, self.nodes.last_mut(), self.edges.last_mut()) {
            (Owner::Node, Some(node), _) => {
                let set = node.values.set(attribute, text);
                set.map_err(|bad| format!("the node {} has {bad}", quoted(&node.id)))
            }
            (Owner::Edge, _, Some(edge)) => {
                let set = edge.values.set(attribute, text);
                set.map_err(|bad| format!("{} has {bad}", edge.describe()))
            }
            _ => {
                let set = self.defaults.set(attribute, text);
                set.map_err(|bad| format!("a key's default has {bad}"))
            }
        };
        set.map_err(Fault::fatal)
    }
}

/// A node or a link that is left out would give another network, so no fault can be skipped.
fn required(tag: &BytesStart, name: &str) -> Result<String, Fault> {
    match xml::attribute(tag, name) {
        Ok(value) if value.len() > TEXT_BYTES => {
            Err(limits::exceeded(TEXT_BYTES as u64, "bytes in an id"))
        }
        Ok(value) if value.trim().is_empty() => {
            Err(Fault::fatal(format!("its tag has an empty `{name}`")))
        }
        Ok(value) => Ok(value.trim().into()),
        Err(fault) => Err(Fault::fatal(fault.problem)),
    }
}

fn resolved(entity: &BytesRef) -> Result<String, Fault> {
    let letter = entity.resolve_char_ref().ok().flatten().map(String::from);
    letter
        .or_else(|| resolve_predefined_entity(entity).map(String::from))
        .ok_or_else(|| Fault::fatal(format!("the entity {} is unknown", quoted(entity))))
}
