//! Walks a Java serialisation stream without building anything, to see that it is safe to parse.
//!
//! The parser trusts its input: it recurses as deep as the stream nests, copies an object each time that it is
//! referred to, follows circles for ever, and takes 16 bytes for each number. So the stream is measured first.

use std::io::{self, Read};
use std::rc::Rc;

const MOST_DEPTH: usize = 64;
/// The values in the whole stream, and in one object with its references copied: together under 700 MB.
const MOST_VALUES: u64 = 28_000_000;
const MOST_VALUES_IN_ONE: u64 = 6_000_000;
/// The parser takes as much memory for an object or a field as for this many numbers.
const OBJECT_COST: u64 = 8;
const FIRST_HANDLE: u64 = 0x7e_0000;

#[derive(Debug, PartialEq)]
pub(super) enum Flaw {
    Truncated,
    Damaged,
    TooLarge,
}

impl From<io::Error> for Flaw {
    fn from(_: io::Error) -> Self {
        Self::Truncated
    }
}

type Walked<T> = Result<T, Flaw>;

/// What an object of some class holds: the type of each field, with `*` wherever it writes more of its own.
struct Class {
    element: u8,
    layout: Vec<u8>,
}

#[derive(Clone)]
enum Item {
    /// It is still being read, so a reference to it is a circle.
    Open,
    Class(Rc<Class>),
    /// With its size once all references are copied, and how deep those nest.
    Value {
        size: u64,
        depth: usize,
    },
    End,
}

const NOTHING: Item = Item::Value { size: 1, depth: 0 };

struct Walker<R> {
    stream: R,
    handles: Vec<Item>,
    values: u64,
}

/// How many records the stream holds, after its four bytes of magic.
pub(super) fn vet(mut stream: impl io::BufRead) -> Walked<usize> {
    let mut magic = [0; 4];
    stream.read_exact(&mut magic)?;
    if magic != [0xac, 0xed, 0, 5] {
        return Err(Flaw::Damaged);
    }
    let mut walker = Walker { stream, handles: Vec::new(), values: 0 };
    let mut records = 0;
    let mut copied = 0;
    while !walker.stream.fill_buf()?.is_empty() {
        let Item::Value { size, .. } = walker.item(0)? else { return Err(Flaw::Damaged) };
        records += 1;
        copied += size;
        // Copying takes time too.
        if copied > 4 * MOST_VALUES {
            return Err(Flaw::TooLarge);
        }
    }
    Ok(records)
}

fn width(kind: u8) -> Walked<u64> {
    match kind {
        b'B' | b'Z' => Ok(1),
        b'C' | b'S' => Ok(2),
        b'I' | b'F' => Ok(4),
        b'J' | b'D' => Ok(8),
        _ => Err(Flaw::Damaged),
    }
}

/// The size and the depth of a value, as its parts are added.
#[derive(Default)]
struct Sum {
    size: u64,
    depth: usize,
}

impl Sum {
    fn add(&mut self, item: &Item) -> Walked<()> {
        let &Item::Value { size, depth } = item else { return Err(Flaw::Damaged) };
        self.size = self.size + size + OBJECT_COST;
        self.depth = self.depth.max(depth + 1);
        match self {
            _ if self.size > MOST_VALUES_IN_ONE => Err(Flaw::TooLarge),
            _ if self.depth > MOST_DEPTH => Err(Flaw::Damaged),
            _ => Ok(()),
        }
    }
}

impl<R: Read> Walker<R> {
    fn number(&mut self, bytes: usize) -> Walked<u64> {
        let mut buffer = [0; 8];
        self.stream.read_exact(&mut buffer[8 - bytes..])?;
        Ok(u64::from_be_bytes(buffer))
    }

    fn spend(&mut self, values: u64) -> Walked<()> {
        self.values += values;
        if self.values > MOST_VALUES { Err(Flaw::TooLarge) } else { Ok(()) }
    }

    /// Passes over some bytes, which the parser keeps as `values`.
    fn skip(&mut self, bytes: u64, values: u64) -> Walked<Item> {
        if io::copy(&mut (&mut self.stream).take(bytes), &mut io::sink())? < bytes {
            return Err(Flaw::Truncated);
        }
        self.spend(values)?;
        if values > MOST_VALUES_IN_ONE {
            Err(Flaw::TooLarge)
        } else {
            Ok(Item::Value { size: values, depth: 0 })
        }
    }

    /// Passes over text or raw data whose length takes `prefix` bytes.
    fn block(&mut self, prefix: usize) -> Walked<Item> {
        let bytes = self.number(prefix)?;
        self.skip(bytes, 1 + bytes / 8)
    }

    /// Reads something that later records can refer to.
    fn with_handle(&mut self, read: impl FnOnce(&mut Self) -> Walked<Item>) -> Walked<Item> {
        let handle = self.handles.len();
        self.handles.push(Item::Open);
        let item = read(self)?;
        self.handles[handle] = item.clone();
        Ok(item)
    }

    fn class(&mut self, depth: usize) -> Walked<Rc<Class>> {
        if let Item::Class(class) = self.item(depth + 1)? { Ok(class) } else { Err(Flaw::Damaged) }
    }

    fn item(&mut self, depth: usize) -> Walked<Item> {
        self.spend(OBJECT_COST)?;
        match self.number(1)? {
            _ if depth > MOST_DEPTH => Err(Flaw::Damaged),
            0x70 => Ok(NOTHING),
            0x71 => {
                let handle = self.number(4)?.checked_sub(FIRST_HANDLE).ok_or(Flaw::Damaged)?;
                self.handles.get(handle as usize).cloned().ok_or(Flaw::Damaged)
            }
            0x72 => self.with_handle(|walker| walker.class_description(depth)),
            0x73 => {
                self.class(depth).and_then(|class| self.with_handle(|walker| walker.object(&class, depth)))
            }
            0x74 => self.with_handle(|walker| walker.block(2)),
            0x75 => {
                self.class(depth).and_then(|class| self.with_handle(|walker| walker.array(&class, depth)))
            }
            0x76 => self.class(depth).and_then(|_| self.with_handle(|_| Ok(NOTHING))),
            0x77 => self.block(1),
            0x78 => Ok(Item::End),
            0x79 if depth == 0 => {
                self.handles = Vec::new();
                self.values = 0;
                // Counted as deeper, so that a run of resets ends.
                self.item(1)
            }
            0x7a => self.block(4),
            0x7c => self.with_handle(|walker| walker.block(8)),
            0x7e => self.class(depth).and_then(|_| self.with_handle(|walker| walker.item(depth + 1))),
            _ => Err(Flaw::Damaged),
        }
    }

    /// What a class or an object writes of its own, up to the end mark.
    fn annotations(&mut self, sum: &mut Sum, depth: usize) -> Walked<()> {
        loop {
            match self.item(depth + 1)? {
                Item::End => return Ok(()),
                item => sum.add(&item)?,
            }
        }
    }

    fn class_description(&mut self, depth: usize) -> Walked<Item> {
        const WRITES_MORE: u64 = 1;
        const EXTERNAL: u64 = 4;
        let mut name = vec![0; self.number(2)? as usize];
        self.stream.read_exact(&mut name)?;
        self.skip(8, name.len() as u64)?;
        let flags = self.number(1)?;
        let mut own = Vec::new();
        for _ in 0..self.number(2)? {
            own.push(self.number(1)? as u8);
            self.block(2)?;
            if matches!(own.last(), Some(b'L' | b'[')) {
                self.item(depth + 1)?;
            }
        }
        self.annotations(&mut Sum::default(), depth)?;
        let mut layout = match self.item(depth + 1)? {
            Item::Class(parent) if flags & EXTERNAL == 0 => parent.layout.clone(),
            Item::Open | Item::End => return Err(Flaw::Damaged),
            _ => Vec::new(),
        };
        // A mark for each generation, so that a long line of ancestors is found out.
        layout.push(b'.');
        layout.extend(own.into_iter().chain((flags & (WRITES_MORE | EXTERNAL) != 0).then_some(b'*')));
        if layout.iter().filter(|&&kind| kind == b'.').count() > MOST_DEPTH {
            return Err(Flaw::Damaged);
        }
        self.spend(layout.len() as u64)?;
        Ok(Item::Class(Rc::new(Class { element: name.get(1).copied().unwrap_or(0), layout })))
    }

    fn object(&mut self, class: &Class, depth: usize) -> Walked<Item> {
        let mut sum = Sum::default();
        for &kind in &class.layout {
            match kind {
                b'.' => {}
                b'*' => self.annotations(&mut sum, depth)?,
                // In a field, and only there, the parser notices a circle.
                b'L' | b'[' => match self.item(depth + 1)? {
                    Item::Open => {}
                    item => sum.add(&item)?,
                },
                _ => sum.add(&self.skip(width(kind)?, OBJECT_COST)?)?,
            }
        }
        Ok(Item::Value { size: sum.size, depth: sum.depth })
    }

    fn array(&mut self, class: &Class, depth: usize) -> Walked<Item> {
        let length = self.number(4)?;
        let mut sum = Sum::default();
        if !matches!(class.element, b'L' | b'[') {
            return self.skip(length * width(class.element)?, length);
        }
        for _ in 0..length {
            sum.add(&self.item(depth + 1)?)?;
        }
        Ok(Item::Value { size: sum.size, depth: sum.depth })
    }
}
