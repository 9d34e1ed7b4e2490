use image::RgbImage;

use crate::laboratory::plot::Plot;

pub(super) struct Figure {
    pub title: &'static str,
    pub caption: String,
    pub content: Content,
}

pub(super) enum Content {
    Picture(RgbImage),
    Plot(Plot),
}
