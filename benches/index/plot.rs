//! The picture of time a symbol against size, on logarithmic axes.

use std::fmt::Write;

pub const BASELINE: &str = "Z on random DNA";

const LEFT: f64 = 70.0;
const RIGHT: f64 = 570.0;
const TOP: f64 = 20.0;
const BOTTOM: f64 = 440.0;
/// The powers of ten of the nanoseconds at the bottom and at the top.
const POWERS: [i32; 2] = [-1, 3];
const LABEL_HEIGHT: f64 = 14.0;
/// Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [&str; 6] = [
    "#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7",
];
const DASHES: [&str; 5] = ["none", "7 3", "2 3", "7 3 2 3", "12 3"];

pub struct Series {
    pub name: &'static str,
    pub nanoseconds: Vec<f64>,
}

pub fn svg(sizes: &[usize], series: &[Series]) -> String {
    let x = |index: usize| LEFT + (RIGHT - LEFT) * index as f64 / (sizes.len() - 1) as f64;
    let y = |nanoseconds: f64| {
        BOTTOM
            - (BOTTOM - TOP) * (nanoseconds.log10() - f64::from(POWERS[0]))
                / f64::from(POWERS[1] - POWERS[0])
    };
    let mut svg = String::new();
    let mut add = |element: String| writeln!(svg, "{element}").unwrap();
    add(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 740 490" font-family="sans-serif" font-size="12">"#.into());
    add(r#"<rect width="740" height="490" fill="white"/>"#.into());
    for power in POWERS[0]..=POWERS[1] {
        let (label, y) = (10f64.powi(power), y(10f64.powi(power)));
        add(format!(
            r##"<path d="M{LEFT} {y}H{RIGHT}" stroke="#ddd"/>"##
        ));
        add(format!(
            r#"<text x="{}" y="{y}" dy="4" text-anchor="end">{label}</text>"#,
            LEFT - 8.0
        ));
    }
    for (index, size) in sizes.iter().enumerate() {
        let power = format!(r#"<tspan dy="-5" font-size="9">{}</tspan>"#, size.ilog10());
        add(format!(
            r#"<text x="{}" y="{}" text-anchor="middle">10{power}</text>"#,
            x(index),
            BOTTOM + 20.0
        ));
    }
    add(format!(
        r#"<text x="{}" y="480" text-anchor="middle">symbols</text>"#,
        LEFT.midpoint(RIGHT)
    ));
    add(r#"<text transform="translate(20 230) rotate(-90)" text-anchor="middle">nanoseconds a symbol</text>"#.into());

    let end = |series: &Series| y(series.nanoseconds[sizes.len() - 1]);
    let mut from_the_bottom: Vec<_> = series.iter().collect();
    from_the_bottom.sort_by(|a, b| end(b).total_cmp(&end(a)));
    let mut label_y = f64::INFINITY;
    for (rank, series) in from_the_bottom.into_iter().enumerate() {
        let (colour, dashes, width) = match series.name {
            BASELINE => ("black", "none", 3.0),
            _ => (
                COLOURS[rank % COLOURS.len()],
                DASHES[rank / COLOURS.len() % DASHES.len()],
                1.5,
            ),
        };
        let points = series
            .nanoseconds
            .iter()
            .enumerate()
            .map(|(index, &time)| format!("{} {:.1}", x(index), y(time)));
        let points = points.collect::<Vec<_>>().join(" ");
        label_y = end(series).min(label_y - LABEL_HEIGHT);
        add(format!(
            r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}"/>"#
        ));
        add(format!(
            r#"<path d="M{} {:.1}L{} {label_y:.1}" stroke="{colour}" stroke-width="0.5"/>"#,
            RIGHT + 3.0,
            end(series),
            RIGHT + 36.0
        ));
        add(format!(
            r#"<text x="{}" y="{label_y:.1}" dy="4" fill="{colour}">{}</text>"#,
            RIGHT + 40.0,
            series.name
        ));
    }
    svg + "</svg>\n"
}
