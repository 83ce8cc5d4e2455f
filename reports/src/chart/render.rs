//! Renders one chart as SVG or PNG.

use plotters::prelude::{BitMapBackend, SVGBackend};

use super::canvas::{Canvas, ChartError, TextMode};
use super::pen::SCALE;

/// A chart that can be laid out at any width.
pub struct Chart<'a> {
    /// The file name without its extension. It never contains text from a capture.
    pub name: String,
    pub title: String,
    subtitle: String,
    body: Box<dyn Fn(&mut Canvas) + Sync + 'a>,
}

impl<'a> Chart<'a> {
    pub(super) fn new(
        name: &str,
        title: String,
        subtitle: String,
        body: impl Fn(&mut Canvas) + Sync + 'a,
    ) -> Self {
        Self { name: name.to_owned(), title, subtitle, body: Box::new(body) }
    }

    pub(super) fn lay_out(&self, width: f64) -> Canvas {
        let mut canvas = Canvas::new(width);
        canvas.heading(&self.title, &self.subtitle);
        (self.body)(&mut canvas);
        canvas
    }

    pub fn svg(&self, width: f64) -> Result<String, ChartError> {
        let (canvas, mut svg) = (self.lay_out(width), String::new());
        let (across, down) = canvas.pixels();
        canvas.paint(SVGBackend::with_string(&mut svg, (across, down)), TextMode::Text)?;
        // The coordinates are in high-density pixels, so the displayed size is scaled down to
        // points.
        let size =
            |divisor| format!("width=\"{}\" height=\"{}\"", across / divisor, down / divisor);
        Ok(svg.replacen(&size(1), &size(SCALE), 1))
    }

    pub fn png(&self, width: f64) -> Result<Vec<u8>, ChartError> {
        let canvas = self.lay_out(width);
        let (across, down) = canvas.pixels();
        let mut pixels = vec![0; across as usize * down as usize * 3];
        canvas.paint(BitMapBackend::with_buffer(&mut pixels, (across, down)), TextMode::Pixels)?;
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, across, down);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header().map_err(ChartError::of)?;
        writer.write_image_data(&pixels).and_then(|()| writer.finish()).map_err(ChartError::of)?;
        Ok(file)
    }
}
