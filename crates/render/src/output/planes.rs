//! A sheet's films, seen as the planes of its EXR: one for each channel.

use microflake_tracer::Layer;

use super::Record;

/// Stored files depend on these names, and their checksums on this order.
pub(super) const CHANNELS: [(Layer, &[&str]); 6] = [
    (Layer::Radiance, &["R", "G", "B"]),
    (Layer::Albedo, &["albedo.R", "albedo.G", "albedo.B"]),
    (Layer::Normal, &["normal.X", "normal.Y", "normal.Z"]),
    (Layer::Depth, &["Z"]),
    (Layer::Alpha, &["A"]),
    (Layer::Variance, &["variance.R", "variance.G", "variance.B"]),
];

#[derive(Clone, Copy)]
pub(super) struct Plane {
    pub name: &'static str,
    pub layer: Layer,
    pub channel: usize,
}

pub(super) fn planes(record: &Record) -> Vec<Plane> {
    let layers = CHANNELS.into_iter().filter(|(layer, _)| record.layers.contains(layer));
    let planes = |(layer, names): (Layer, &'static [&'static str])| {
        names.iter().enumerate().map(move |(channel, name)| Plane { name, layer, channel })
    };
    layers.flat_map(planes).collect()
}

/// The `read_row` of a film or of a draft.
pub(super) type ReadRow<Cell> = fn(&Cell, Layer, usize, usize, &mut [f32]);

impl Plane {
    /// Row `y` of the whole sheet.
    pub fn row<Cell>(self, record: &Record, cells: &[Cell], read: ReadRow<Cell>, y: usize) -> Vec<f32> {
        let [width, height] = record.cell_size();
        let mut row = vec![0.0; record.size[0]];
        for (cell, run) in cells[y / height * record.sheet.columns..].iter().zip(row.chunks_mut(width)) {
            read(cell, self.layer, self.channel, y % height, run);
        }
        row
    }
}

/// Other tools keep the header when they denoise or grade a picture, which then must not pass for samples.
pub(super) fn checksum<Cell>(record: &Record, cells: &[Cell], read: ReadRow<Cell>) -> String {
    let mut hasher = blake3::Hasher::new();
    let mut bytes = Vec::new();
    for plane in planes(record) {
        for y in 0..record.size[1] {
            bytes.extend(plane.row(record, cells, read, y).into_iter().map(f32::to_le_bytes));
            // The hash is fastest on long runs.
            if bytes.len() >= 1 << 14 {
                hasher.update(bytes.as_flattened());
                bytes.clear();
            }
        }
    }
    hasher.update(bytes.as_flattened()).finalize().to_hex()[..32].to_owned()
}
