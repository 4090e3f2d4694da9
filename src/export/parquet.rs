//! Rows written as Parquet: flat, optional columns in row groups of a bounded size.

use std::{
    io::{self, Write},
    sync::Arc,
};

use parquet::{
    basic::{Compression, LogicalType, Repetition, Type as PhysicalType},
    data_type::{BoolType, ByteArray, ByteArrayType, DataType, DoubleType, Int64Type},
    errors::ParquetError,
    file::{
        properties::WriterProperties,
        writer::{SerializedColumnWriter, SerializedFileWriter},
    },
    schema::types::Type,
};

use super::sheet::{Cell, Column, ColumnType};

/// So many rows are kept in memory, and then written as one group.
const GROUP_ROWS: usize = 1 << 16;

pub struct Writer<W: Write + Send> {
    file: SerializedFileWriter<W>,
    columns: Vec<Buffer>,
    rows: usize,
}

/// One column of the row group that is being filled.
struct Buffer {
    /// Parquet's definition level of each row: 1 with a value, and 0 without.
    levels: Vec<i16>,
    values: Values,
}

enum Values {
    Integer(Vec<i64>),
    Float(Vec<f64>),
    Bool(Vec<bool>),
    Text(Vec<ByteArray>),
}

impl<W: Write + Send> Writer<W> {
    pub fn new(columns: &[Column], out: W) -> io::Result<Self> {
        let fields = columns.iter().map(field).collect::<Result<_, _>>();
        let schema = Type::group_type_builder("schema").with_fields(fields.map_err(plain)?);
        let schema = schema.build().map_err(plain)?;
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY);
        let file = SerializedFileWriter::new(out, schema.into(), properties.build().into());
        Ok(Self {
            file: file.map_err(plain)?,
            columns: columns.iter().map(|(_, of)| Buffer::new(*of)).collect(),
            rows: 0,
        })
    }

    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = &'a Cell>) -> io::Result<()> {
        for (column, cell) in self.columns.iter_mut().zip(cells) {
            column.push(cell)?;
        }
        self.rows += 1;
        if self.rows == GROUP_ROWS {
            self.write_group().map_err(plain)?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        if self.rows > 0 {
            self.write_group().map_err(plain)?;
        }
        self.file.close().map(drop).map_err(plain)
    }

    fn write_group(&mut self) -> Result<(), ParquetError> {
        let mut group = self.file.next_row_group()?;
        for buffer in &mut self.columns {
            let mut column = group
                .next_column()?
                .expect("the schema has a column for each buffer");
            buffer.drain_into(&mut column)?;
            column.close()?;
        }
        self.rows = 0;
        group.close().map(drop)
    }
}

fn field((name, of): &Column) -> Result<Arc<Type>, ParquetError> {
    let (physical, logical) = match of {
        ColumnType::Integer => (PhysicalType::INT64, None),
        ColumnType::Float => (PhysicalType::DOUBLE, None),
        ColumnType::Bool => (PhysicalType::BOOLEAN, None),
        ColumnType::Text => (PhysicalType::BYTE_ARRAY, Some(LogicalType::String)),
    };
    let field = Type::primitive_type_builder(name, physical)
        .with_repetition(Repetition::OPTIONAL)
        .with_logical_type(logical);
    field.build().map(Arc::new)
}

impl Buffer {
    fn new(of: ColumnType) -> Self {
        let values = match of {
            ColumnType::Integer => Values::Integer(Vec::new()),
            ColumnType::Float => Values::Float(Vec::new()),
            ColumnType::Bool => Values::Bool(Vec::new()),
            ColumnType::Text => Values::Text(Vec::new()),
        };
        Self {
            levels: Vec::new(),
            values,
        }
    }

    fn push(&mut self, cell: &Cell) -> io::Result<()> {
        if matches!(cell, Cell::Empty) {
            self.levels.push(0);
            return Ok(());
        }
        let unfit = || cell.unfit();
        match &mut self.values {
            Values::Integer(values) => values.push(cell.as_integer().ok_or_else(unfit)?),
            Values::Float(values) => values.push(cell.as_float().ok_or_else(unfit)?),
            Values::Bool(values) => values.push(cell.as_bool().ok_or_else(unfit)?),
            Values::Text(values) => values.push((&*cell.as_text()).into()),
        }
        self.levels.push(1);
        Ok(())
    }

    fn drain_into(&mut self, column: &mut SerializedColumnWriter) -> Result<(), ParquetError> {
        fn write<T: DataType>(
            column: &mut SerializedColumnWriter,
            values: &mut Vec<T::T>,
            levels: &[i16],
        ) -> Result<(), ParquetError> {
            column
                .typed::<T>()
                .write_batch(values, Some(levels), None)?;
            values.clear();
            Ok(())
        }
        let levels = std::mem::take(&mut self.levels);
        match &mut self.values {
            Values::Integer(values) => write::<Int64Type>(column, values, &levels),
            Values::Float(values) => write::<DoubleType>(column, values, &levels),
            Values::Bool(values) => write::<BoolType>(column, values, &levels),
            Values::Text(values) => write::<ByteArrayType>(column, values, &levels),
        }
    }
}

/// Keeps the kind of an I/O error, so that a closed pipe is still known as one.
fn plain(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => match cause.downcast() {
            Ok(cause) => *cause,
            Err(cause) => io::Error::other(cause),
        },
        error => io::Error::other(error),
    }
}
