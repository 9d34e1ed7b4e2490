//! The `[camera]` table. Whatever it leaves out is chosen to frame the objects.

use glam::{Vec2, Vec3};
use microflake_tracer::Pose;
use serde::Deserialize;

use super::orbit_camera::{Lens, OrbitCamera};
use super::shapes::World;
use super::values::{Angle, Any, Named, NotNegative, Number, Numbers, Positive, Vector};
use crate::description::Value;
use crate::error::{Error, Result};
use crate::formats::Region;

/// The side from which objects are seen: in front, a little to the right and above.
const VIEWPOINT: Vec3 = Vec3::new(0.45, 0.35, 1.0);
/// How much larger than the objects the view is.
const MARGIN: f32 = 1.05;

pub(super) struct CameraDescription {
    kind: &'static str,
    keys: CameraKeys,
    table: Value,
}

#[derive(Deserialize)]
struct CameraKeys {
    position: Option<Vector>,
    look_at: Option<Vector>,
    up: Option<Vector>,
    fov: Option<Number<Angle>>,
    aperture: Option<Number<NotNegative>>,
    focus_distance: Option<Number<Positive>>,
    height: Option<Number<Positive>>,
    width: Option<Number<Positive>>,
    fov_axis: Option<Named<Axis>>,
    shift: Option<Numbers<Any, 2, false>>,
    near: Option<Number<NotNegative>>,
    far: Option<Number<Positive>>,
    #[serde(default)]
    mirror: bool,
}

/// What a field of view is measured along.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Axis {
    X,
    Y,
    Diagonal,
    Smaller,
    Larger,
}

impl CameraKeys {
    /// In degrees, from the bottom of the picture to its top.
    fn vertical_fov(&self, aspect: f32) -> f32 {
        let fov = self.fov.map_or(40.0, |fov| fov.get());
        let in_heights = match self.fov_axis.map_or(Axis::Y, |axis| axis.0) {
            Axis::Y => return fov,
            Axis::X => aspect,
            Axis::Diagonal => aspect.hypot(1.0),
            Axis::Smaller => aspect.min(1.0),
            Axis::Larger => aspect.max(1.0),
        };
        2.0 * ((fov.to_radians() / 2.0).tan() / in_heights).atan().to_degrees()
    }
}

impl CameraDescription {
    pub fn read(table: &Value) -> Result<Self> {
        let (kind, table) = table.typed("camera", &["perspective", "orthographic", "panorama"], Some("perspective"))?;
        let lens_keys: &[&str] = match kind {
            "perspective" => &["fov", "fov_axis", "aperture", "focus_distance", "shift"],
            "orthographic" => &["height", "width", "shift"],
            _ => &[],
        };
        table
            .expect_table()?
            .allow_only(&[&["position", "look_at", "up", "near", "far", "mirror"], lens_keys].concat())?;
        let camera = Self { kind, keys: table.read()?, table };
        if let (Some(position), Some(look_at)) = (camera.keys.position, camera.keys.look_at) {
            camera.check_pose(Vec3::ZERO, (look_at.exact() - position.exact()).as_vec3())?;
        }
        Ok(camera)
    }

    /// What the camera looks at, and from how far, if the scene says.
    pub fn focus(&self) -> Option<Region> {
        let position = self.keys.position?.exact();
        let look_at = self.keys.look_at?.exact();
        Some(Region { middle: look_at, size: position.distance(look_at) })
    }

    fn up(&self) -> Vec3 {
        self.keys.up.map_or(Vec3::Y, |up| up.get())
    }

    fn check_pose(&self, position: Vec3, look_at: Vec3) -> Result<()> {
        Pose::new(position, look_at, self.up()).map(drop).map_err(|error| {
            let (key, remedy) = match error {
                microflake_tracer::Error::UpAlongView => {
                    ("up", "give an `up` across the view, such as [0, 0, -1] to look down")
                }
                _ => ("look_at", "set `look_at` to a point other than `position`"),
            };
            self.table.blame(Error::new(error, remedy).at_key(key))
        })
    }

    pub fn orbit_camera(&self, world: &World, aspect: f32) -> Result<OrbitCamera> {
        let near = self.keys.near.map_or(0.0, |near| near.get());
        let far = self.keys.far.map_or(f32::INFINITY, |far| far.get());
        if far <= near {
            return Err(self.table.blame(Error::new("`far` is not beyond `near`", "make it larger").at_key("far")));
        }
        let (lens, position, look_at) = self.framed(world, aspect);
        self.check_pose(position, look_at)?;
        let shift = self.keys.shift.map_or(Vec2::ZERO, |shift| shift.get());
        Ok(OrbitCamera {
            lens,
            position,
            look_at,
            origin: world.origin,
            up: self.up(),
            mirror: self.keys.mirror,
            shift,
            near,
            far,
        })
    }

    /// The lens, the position and `look_at`.
    fn framed(&self, world: &World, aspect: f32) -> (Lens, Vec3, Vec3) {
        let keys = &self.keys;
        let [min, max] = world.geometry.bounds().unwrap_or([Vec3::NEG_ONE, Vec3::ONE]);
        let place = |point: Vector| (point.exact() - world.origin).as_vec3();
        let centre = min.midpoint(max);
        if self.kind == "panorama" {
            let position = keys.position.map_or(centre, place);
            let ahead = position - Vec3::Z * position.length().max(1.0);
            return (Lens::Panorama, position, keys.look_at.map_or(ahead, place));
        }

        let look_at = keys.look_at.map_or(centre, place);
        let fov = keys.vertical_fov(aspect);
        let upright = glam::Quat::from_rotation_arc(Vec3::Y, self.up().normalize_or(Vec3::Y));
        let back = keys.position.map_or(upright * VIEWPOINT, |position| place(position) - look_at).normalize_or_zero();
        let right = self.up().cross(back).normalize_or_zero();
        let mut half_height = 0.0f32;
        let mut distance = 0.0f32;
        for i in 0..8 {
            let corner = Vec3::select(glam::BVec3::new(i & 1 == 0, i & 2 == 0, i & 4 == 0), min, max) - look_at;
            let needed = MARGIN * (corner.dot(right).abs() / aspect).max(corner.dot(back.cross(right)).abs());
            half_height = half_height.max(needed);
            distance = distance.max(corner.dot(back) + needed / (fov.to_radians() / 2.0).tan());
        }
        let position = keys.position.map_or(look_at + back * distance, place);
        let lens = if self.kind == "orthographic" {
            let height = keys.height.map(|height| height.get()).or(keys.width.map(|width| width.get() / aspect));
            Lens::Orthographic { height: height.unwrap_or(2.0 * half_height) }
        } else {
            let focus = keys.focus_distance.map(|distance| distance.get());
            Lens::Perspective { fov, aperture: keys.aperture.map_or(0.0, |aperture| aperture.get()), focus }
        };
        (lens, position, look_at)
    }
}
