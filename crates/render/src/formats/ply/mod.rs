//! PLY, as text or in either byte order.

mod colour;
mod header;
mod records;
mod textures;

use std::path::Path;

use colour::ColourProperties;
use glam::{DVec2, DVec3, Vec2};
use header::{INDICES, PlyElement, PlyEncoding, PlyHeader};
use records::Records;

use crate::formats::io::error::{FileError, Log};
use crate::formats::io::input::InputFile;
use crate::formats::io::text::{Lines, utf16};
use crate::formats::io::words::MAY_BE_CUT;
use crate::formats::mesh::{Assembly, ModelOptions};
use crate::formats::mesh::{MAX_BYTES, MAX_CORNERS, MAX_TRIANGLES, MAX_VERTICES, Soup, check_count};

pub(super) fn read(path: &Path, options: ModelOptions, log: &mut Log) -> Result<Assembly, FileError> {
    log.read.push(path.to_owned());
    let input = InputFile::open_checked(path, MAX_BYTES)?;
    let is_encoded = input.head.starts_with("\u{feff}".as_bytes()) || input.head.get(..8).and_then(utf16).is_some();
    let bytes = if is_encoded { Lines::open(path, MAX_BYTES)?.join()?.into_bytes() } else { input.into_bytes()? };
    let header = PlyHeader::read(&bytes)?;
    if is_encoded && header.format != PlyEncoding::Text {
        return Err(FileError::damaged("its binary data was saved as text"));
    }
    let mut records = Records::new(&bytes, &header);
    let soup = read_elements(&header, &mut records, path, log);
    // A wrong count in the header first shows as a line that is too long.
    let mut soup = soup.map_err(|error| records.first_surplus.map_or(error, |surplus| surplus.error()))?;
    drop(bytes);

    let surfaces =
        if options.with_materials { textures::assign(&header.textures, &mut soup, path, log) } else { vec![] };
    if surfaces.len() < 2 {
        soup.slots = Vec::new();
    }
    let mut assembly = soup.assemble(options.normals, path, log)?;
    if let Some(part) = assembly.parts.first_mut() {
        part.surfaces.extend(0..surfaces.len());
        assembly.surfaces = surfaces;
    }
    Ok(assembly)
}

fn read_elements(header: &PlyHeader, records: &mut Records, path: &Path, log: &mut Log) -> Result<Soup, FileError> {
    let is_faces = |element: &PlyElement| matches!(&*element.name, "face" | "tristrips") && element.count > 0;
    if !header.elements.iter().any(is_faces) {
        return Err(FileError::new(
            "it is a point cloud, with no faces",
            "make a surface of the points, and export that",
        ));
    }
    let has_vertex_colours =
        header.elements.iter().any(|element| element.name == "vertex" && ColourProperties::of(element).is_some());
    let mut soup = Soup::default();
    for element in &header.elements {
        match &*element.name {
            _ if element.count == 0 || element.properties.is_empty() => {}
            "vertex" if soup.positions.is_empty() => read_vertices(element, records, &mut soup)?,
            "face" if soup.corners.is_empty() => {
                let colour = if has_vertex_colours { None } else { ColourProperties::of(element) };
                read_faces(element, colour, records, &mut soup)?;
                if (soup.arities.len() as u64) < element.count {
                    log.warn(path, None, "faces with fewer than three corners are left out");
                }
            }
            "tristrips" if soup.corners.is_empty() => read_strips(element, records, &mut soup)?,
            name => {
                if is_faces(element) || name == "vertex" {
                    log.warn(path, None, format!("its further list of `{name}` is left out"));
                }
                (0..element.count).try_for_each(|_| records.advance(element))?;
            }
        }
    }
    if records.may_be_cut(header) {
        log.warn(path, Some(records.line()), MAY_BE_CUT);
    }
    match (records.has_more(), &records.first_surplus) {
        // Together, these mean that one element's lines were read as another's.
        (true, Some(surplus)) => return Err(surplus.error()),
        (true, None) => log.warn(path, None, "it holds more than its header declares, and the rest is left out"),
        (false, Some(surplus)) => log.warn(path, Some(surplus.line), surplus.warning()),
        (false, None) => {}
    }
    Ok(soup)
}

fn lacks(element: &PlyElement, what: &str) -> FileError {
    FileError::new(format!("its `{}` element has no {what}", element.name), "export the file again")
}

fn read_vertices(element: &PlyElement, records: &mut Records, soup: &mut Soup) -> Result<(), FileError> {
    let number = |names: &[&str]| element.number(names);
    let vector = |x: &[&str], y: &[&str], z: &[&str]| Some([number(x)?, number(y)?, number(z)?]);
    let position = vector(&["x"], &["y"], &["z"]).ok_or_else(|| lacks(element, "`x`, `y` and `z`"))?;
    let normal = vector(&["nx", "normal_x"], &["ny", "normal_y"], &["nz", "normal_z"]);
    let uv = number(&["u", "s", "texture_u", "texture_s"]).zip(number(&["v", "t", "texture_v", "texture_t"]));
    let colour = ColourProperties::of(element);
    for _ in 0..check_count(element.count, MAX_VERTICES, "vertices")? {
        records.advance(element)?;
        let vector = |properties: [usize; 3]| DVec3::from(properties.map(|property| records.number(property)));
        soup.positions.push(vector(position));
        soup.normals.extend(normal.map(|normal| vector(normal).as_vec3()));
        soup.uvs.extend(uv.map(|(u, v)| DVec2::new(records.number(u), records.number(v)).as_vec2()));
        soup.colours.extend(colour.map(|colour| colour.read(records)));
    }
    if let Some(colour) = colour {
        colour.make_linear(&mut soup.colours);
    }
    Ok(())
}

fn read_faces(
    element: &PlyElement,
    colour: Option<ColourProperties>,
    records: &mut Records,
    soup: &mut Soup,
) -> Result<(), FileError> {
    let indices = element.list(INDICES).ok_or_else(|| lacks(element, "list of `vertex_indices`"))?;
    let uvs = element.list(&["texcoord"]);
    let texture = element.number(&["texnumber"]);
    for _ in 0..element.count {
        records.advance(element)?;
        let corners = records.list(indices);
        check_count(corners.len() as u64, MAX_CORNERS, "corners in a face").map_err(|error| records.add_line(error))?;
        if corners.len() < 3 {
            continue;
        }
        for &vertex in corners {
            soup.corners.push(records.as_index(vertex)?);
        }
        soup.arities.push(corners.len() as u32);
        check_count((soup.corners.len() - 2 * soup.arities.len()) as u64, MAX_TRIANGLES, "triangles")?;
        if let Some(uvs) = uvs {
            soup.corner_uvs.extend(records.list(uvs).as_chunks().0.iter().map(|&uv| DVec2::from(uv).as_vec2()));
            soup.corner_uvs.resize(soup.corners.len(), Vec2::ZERO);
        }
        soup.slots.extend(texture.map(|texture| textures::slot(records.number(texture))));
        if let Some(colour) = colour {
            soup.corner_colours.resize(soup.corners.len(), colour.read(records));
        }
    }
    if let Some(colour) = colour {
        colour.make_linear(&mut soup.corner_colours);
    }
    Ok(())
}

/// An index of -1 ends a strip.
fn read_strips(element: &PlyElement, records: &mut Records, soup: &mut Soup) -> Result<(), FileError> {
    let indices = element.list(INDICES).ok_or_else(|| lacks(element, "list of `vertex_indices`"))?;
    for _ in 0..element.count {
        records.advance(element)?;
        for strip in records.list(indices).split(|&vertex| vertex == -1.0) {
            for (number, triangle) in strip.windows(3).enumerate() {
                for corner in if number % 2 == 0 { [0, 1, 2] } else { [1, 0, 2] } {
                    soup.corners.push(records.as_index(triangle[corner])?);
                }
            }
        }
        check_count(soup.corners.len() as u64 / 3, MAX_TRIANGLES, "triangles")?;
    }
    Ok(())
}
