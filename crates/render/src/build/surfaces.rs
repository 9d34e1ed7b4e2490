//! The keys that any object has: what its surface is like.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use glam::{Vec2, Vec3};
use indexmap::IndexMap;
use microflake_material::{Material, Parameter, Point, Quadratic, VertexColour};
use microflake_tracer::{Surface, Visibility};
use serde::Deserialize;

use super::overrides::Overrides;
use super::parameters::Usage;
use super::values::{Any, Fraction, Named, NotNegative, Number};
use super::{Context, MaterialKey};
use crate::description::{Table, Value, field_names};
use crate::error::{Error, Result};

const DEFAULT_ALBEDO: f32 = 0.8;
/// How high the white of a bump map is without a `bump_height`, in widths of a texel.
const BUMP_TEXELS: f32 = 4.0;

#[derive(Deserialize)]
struct SurfaceKeys {
    material: Option<MaterialKey>,
    emission: Option<Value>,
    #[serde(default)]
    emits_behind: bool,
    emission_clearcoat: Option<Value>,
    opacity: Option<Value>,
    opacity_dims_emission: Option<bool>,
    visible: Option<bool>,
    #[serde(default)]
    camera_only: bool,
    #[serde(default)]
    single_sided: bool,
    normal_map: Option<Value>,
    normal_strength: Option<Number<Any>>,
    bump: Option<Value>,
    bump_strength: Option<Number<Any>>,
    bump_height: Option<Number<Any>>,
    relief_behind: Option<Named<ReliefBehind>>,
}

/// What a hill on the front is from behind.
#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum ReliefBehind {
    Hollow,
    Mirrored,
}

impl SurfaceKeys {
    fn visibility(&self) -> Result<Visibility> {
        match (self.visible.unwrap_or(true), self.camera_only) {
            (true, false) => Ok(Visibility::All),
            (true, true) => Ok(Visibility::CameraOnly),
            (false, false) => Ok(Visibility::NotToCamera),
            (false, true) => {
                let problem = "only the camera is to see the object, but it is not `visible`";
                Err(Error::new(problem, "remove `visible`, or set `camera_only = false`").at_key("visible"))
            }
        }
    }
}

/// Those of an object's keys that are about its surface.
pub(super) fn surface_key_names() -> &'static [&'static str] {
    static NAMES: LazyLock<&[&str]> = LazyLock::new(|| field_names::<SurfaceKeys>().unwrap_or_default());
    *NAMES
}

/// A material without a name goes by its type.
fn name_of(key: &Value) -> &str {
    key.get("type").unwrap_or(key).as_text().unwrap_or_default()
}

/// A material, and what messages call it.
#[derive(Clone)]
pub(super) struct NamedMaterial {
    name: String,
    material: Arc<dyn Material>,
}

impl NamedMaterial {
    pub fn build(key: &Value, context: &mut Context) -> Result<Self> {
        Ok(Self { name: name_of(key).to_owned(), material: context.material_of(key)? })
    }

    fn default(albedo: impl Into<Parameter>) -> Self {
        Self { name: "quadratic".to_owned(), material: Arc::new(Quadratic::new(albedo)) }
    }
}

/// What a cell of a sheet puts in place of a material.
#[derive(Clone)]
pub(super) struct Swap {
    pub old: NamedMaterial,
    pub new: NamedMaterial,
}

struct LoadedSurface {
    material: NamedMaterial,
    surface: Surface,
    emits: bool,
    has_normal_map: bool,
}

/// What an object without a material gets.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum DefaultMaterial {
    Grey,
    VertexColours,
}

/// How a material is used.
pub(crate) struct MaterialUse {
    /// Its table, or its name in `[materials]`.
    pub material: Option<Value>,
    pub emits: bool,
}

impl MaterialUse {
    pub fn is_named(&self) -> bool {
        self.material.as_ref().is_some_and(|key| key.as_text().is_some())
    }
}

/// Numbers the distinct surfaces. The fewer there are, the fuller the tracer's batches.
pub(super) struct SurfaceList {
    /// Whether the numbers are to stay the same when materials change, so that a BVH can be used again.
    pub keeps_apart: bool,
    overrides: Overrides,
    replacement: Option<NamedMaterial>,
    /// By name, whether replaced or not.
    uses: IndexMap<String, MaterialUse>,
    all: Vec<LoadedSurface>,
    indices: HashMap<(String, DefaultMaterial), usize>,
}

impl SurfaceList {
    /// `table` is the scene's `[override]`.
    pub fn new(table: &Value, context: &mut Context) -> Result<Self> {
        let overrides = Overrides::read(table)?;
        let replacement = overrides.material.as_ref().map(|key| NamedMaterial::build(&key.0, context)).transpose()?;
        context.upgrades = overrides.upgrades();
        Ok(Self {
            keeps_apart: false,
            overrides,
            replacement,
            uses: IndexMap::new(),
            all: Vec::new(),
            indices: HashMap::new(),
        })
    }

    /// Once all have been added, lists the materials.
    pub fn take_uses(&mut self) -> Result<IndexMap<String, MaterialUse>> {
        self.overrides.check_patterns(self.uses.keys().map(String::as_str))?;
        Ok(std::mem::take(&mut self.uses))
    }

    /// Reads the pictures of many surfaces at once.
    pub fn preload<'a>(&self, surfaces: impl Iterator<Item = &'a Table>, context: &mut Context) {
        let is_used = |key: &str| key != "material" || !self.overrides.replaces_all();
        let entries = surfaces.flat_map(Table::iter).filter(|(key, _)| is_used(key));
        context.preload(entries.map(|(_, value)| value));
    }

    /// The number of the surface that the keys describe. A model's file gives its material a `name`.
    pub fn add(
        &mut self,
        keys: &Table,
        name: Option<&str>,
        default: DefaultMaterial,
        context: &mut Context,
    ) -> Result<usize> {
        let mut table = Value::from(keys.clone());
        let keys: SurfaceKeys = table.keys()?;
        let emission = context.parameter_or::<NotNegative, 3>(&keys.emission, 0.0, Usage::Light)?;
        let emits = emission.constant() != Some(Vec3::ZERO);
        let material_key = keys.material.as_ref().map(|key| &key.0);
        let name = name.filter(|name| !name.is_empty()).or(material_key.map(name_of)).unwrap_or("default").to_owned();
        let new_use = || MaterialUse { material: material_key.cloned(), emits };
        self.uses.entry(name.clone()).or_insert_with(new_use).emits |= emits;

        let replacement = if self.overrides.replaces(&name, emits) { self.replacement.as_ref() } else { None };
        if let (Some(replaced), Some(_)) = (&keys.material, replacement) {
            context.check(|context| context.material(replaced))?;
            if !self.keeps_apart
                && let Some(table) = table.as_table_mut()
            {
                table.remove("material");
            }
        }

        let mut identity = table.identity();
        if self.keeps_apart {
            let is_inline = material_key.is_some_and(|key| key.as_table().is_some());
            identity += &if is_inline { self.all.len().to_string() } else { name.clone() };
        }
        let has_material = keys.material.is_some() || (replacement.is_some() && !self.keeps_apart);
        let identity = (identity, if has_material { DefaultMaterial::Grey } else { default });
        if let Some(&index) = self.indices.get(&identity) {
            return Ok(index);
        }

        let material = match (replacement, &keys.material, default) {
            (Some(replacement), ..) => replacement.clone(),
            (_, Some(key), _) => NamedMaterial { name, material: context.material(key)? },
            (_, _, DefaultMaterial::Grey) => NamedMaterial::default(DEFAULT_ALBEDO),
            (_, _, DefaultMaterial::VertexColours) => {
                NamedMaterial::default(Parameter::texture(VertexColour::default()))
            }
        };
        let surface = Surface::new(material.material.clone())
            .with_emission(Vec3::ONE)
            .with_emission_texture(emission)
            .with_back_emission(keys.emits_behind)
            .with_emission_clearcoat(context.fraction(&keys.emission_clearcoat, 0.0)?)
            .with_opacity_dimming_emission(keys.opacity_dims_emission.unwrap_or(true))
            .with_visibility(keys.visibility().map_err(|error| table.blame(error))?)
            .with_single_side(keys.single_sided)
            .with_mirrored_relief(keys.relief_behind.is_some_and(|behind| behind.0 == ReliefBehind::Mirrored))
            .with_opacity(context.parameter_or::<Fraction, 1>(&keys.opacity, 1.0, Usage::Opacity)?);
        let mut loaded = LoadedSurface { material, surface, emits, has_normal_map: false };
        loaded.add_bump_and_normal_maps(&keys, context)?;
        self.all.push(loaded);
        self.indices.insert(identity, self.all.len() - 1);
        Ok(self.all.len() - 1)
    }

    pub fn any_emits(&self) -> bool {
        self.all.iter().any(|loaded| loaded.emits)
    }

    pub fn has_normal_map(&self, surface: usize) -> bool {
        self.all[surface].has_normal_map
    }

    /// The surfaces, and the names of their materials.
    pub fn for_tracer(&self, swap: Option<&Swap>) -> (Vec<Surface>, Vec<String>) {
        let surface = |LoadedSurface { material, surface, .. }: &LoadedSurface| {
            let swap = swap.filter(|swap| Arc::ptr_eq(&swap.old.material, &material.material));
            let NamedMaterial { name, material } = swap.map_or(material, |swap| &swap.new).clone();
            (surface.clone().with_material(material), name)
        };
        self.all.iter().map(surface).unzip()
    }
}

impl LoadedSurface {
    fn add_bump_and_normal_maps(&mut self, keys: &SurfaceKeys, context: &mut Context) -> Result<()> {
        let strength = |key: Option<Number<Any>>| key.map_or(1.0, |strength| strength.get());
        let mut normal_map = None;
        if let Some(bump) = &keys.bump {
            let stored = context.parameter::<Any, 3>(bump, Usage::Unbounded)?;
            let heights = context.parameter::<Any, 1>(bump, Usage::Height)?.times(strength(keys.bump_strength));
            match keys.bump_height {
                _ if heights.constant().is_some() => {}
                Some(height) => self.surface = self.surface.clone().with_bump(heights.times(height.get())),
                None if holds_normals(&stored) => normal_map = Some((stored, strength(keys.bump_strength))),
                None => self.surface = self.surface.clone().with_bump_in_texels(heights.times(BUMP_TEXELS)),
            }
        }
        if let Some(map) = &keys.normal_map {
            normal_map = Some((context.parameter::<Fraction, 3>(map, Usage::Data)?, strength(keys.normal_strength)));
        }
        if let Some((normals, strength)) = normal_map {
            self.surface = self.surface.clone().with_normal_map(normals, strength);
            self.has_normal_map = true;
        }
        Ok(())
    }
}

/// Exporters put normal maps where bump maps belong. A normal map holds unit vectors that mostly point up.
fn holds_normals(texture: &Parameter) -> bool {
    const PROBES: usize = 256;
    let is_normal = |&i: &usize| {
        let uv = (i as f32 * Vec2::new(0.754_877_7, 0.569_840_3)).fract();
        let stored = texture.at(&Point::new(uv, true));
        let vector = stored * 2.0 - 1.0;
        (vector.length() - 1.0).abs() < 0.25 && vector.z > 0.0 && stored.max_element() - stored.min_element() > 0.1
    };
    (0..PROBES).filter(is_normal).count() > PROBES / 2
}
