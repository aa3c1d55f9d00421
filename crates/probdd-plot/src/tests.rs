use crate::axis::{Axis, Ends};
use crate::scene::{Anchor, Shape};
use crate::*;

fn values(texts: &[&str]) -> Vec<Value> {
    texts.iter().map(|text| Value::parse(text).unwrap()).collect()
}

fn labels(texts: &[&str], scale: Scale, ends: Ends) -> String {
    let mut ticks = Axis::fit(&values(texts), scale, ends).unwrap().ticks;
    ticks.sort_by(|a, b| a.0.total_cmp(&b.0));
    let labels = ticks.into_iter().map(|(_, label)| match label.exponent.as_str() {
        "" => label.text,
        exponent => format!("{}^{exponent}", label.text),
    });
    labels.collect::<Vec<_>>().join(" ")
}

fn figure(name: &str, texts: &[&str]) -> Figure {
    let points = (1..).zip(values(texts)).map(|(x, y)| Point::line(f64::from(x), y)).collect();
    Figure { series: vec![Series { name: name.into(), points }], ..Figure::default() }
}

#[test]
fn values_are_read_beyond_the_range_of_floats() {
    let long_fraction = format!("1/2{}", "0".repeat(500));
    let cases = [("2e-400", 2f64.log10() - 400.0), ("0.001", -3.0), (&long_fraction, -500.30103)];
    for (text, log10) in cases {
        assert!((Value::parse(text).unwrap().log10 - log10).abs() < 1e-6, "{text}");
    }
    assert_eq!(Value::parse("-0.0"), Some(Value::ZERO));
    assert_eq!(Value::parse("-Infinity").unwrap().to_f64(), f64::NEG_INFINITY);
    for text in ["", "true", "1e", "0/0", "1,5", "NaN"] {
        assert_eq!(Value::parse(text), None, "{text}");
    }
}

#[test]
fn axes_have_round_labels() {
    let round = |texts, scale| labels(texts, scale, Ends::Round);
    assert_eq!(
        round(&["0", "3e-400", "0.2"], Scale::Auto),
        "0 10^−400 10^−350 10^−300 10^−250 10^−200 10^−150 10^−100 10^−50 1"
    );
    assert_eq!(round(&["0.02", "0.47"], Scale::Auto), "0 0.1 0.2 0.3 0.4 0.5");
    assert_eq!(round(&["0.02", "0.47"], Scale::Log), "0.01 0.02 0.05 0.1 0.2 0.5 1");
    assert_eq!(round(&["-2", "2", "Infinity"], Scale::Auto).split(' ').next_back(), Some("∞"));
    assert!(round(&["0", "4e-400"], Scale::Linear).ends_with("3.5×10^−400 4×10^−400"));
    assert_eq!(labels(&["1", "2", "3"], Scale::Linear, Ends::Tight), "1 2 3");
    assert_eq!(labels(&["10", "1000"], Scale::Linear, Ends::Tight), "0 200 400 600 800 1000");
}

#[test]
fn a_value_lies_at_its_own_label() {
    let axis = Axis::fit(&values(&["0", "1e-400", "1"]), Scale::Log, Ends::Round).unwrap();
    let (at, _) = axis.ticks.iter().find(|(_, label)| label.exponent == "−350").unwrap();
    assert!((axis.position(Value::from_log10(-350.0)) - at).abs() < 1e-12);
    assert!(axis.position(Value::ZERO) < axis.position(Value::from_log10(-400.0)));
}

#[test]
fn names_stay_text() {
    let name = "</text><script>a && b</script> ]]> \"é\"";
    let svg = Figure { title: format!("{name}\0\u{ffff}"), ..figure(name, &["1"]) }.svg().unwrap();
    let document = roxmltree::Document::parse(&svg).unwrap();
    assert!(document.descendants().any(|node| node.text() == Some(name)));
    assert!(!document.descendants().any(|node| node.has_tag_name("script")));
}

#[test]
fn a_band_appears_only_where_the_edges_differ() {
    let mut figure = Figure { band_label: "Pmin to Pmax".into(), ..figure("a", &["0.1", "0.5"]) };
    assert!(!figure.svg().unwrap().contains("Pmin to Pmax"));
    figure.series[0].points[1].range = Some((Value::from_f64(0.2), Value::from_f64(0.5)));
    assert!(figure.svg().unwrap().contains("Pmin to Pmax"));
}

#[test]
fn a_missing_point_breaks_the_line() {
    let mut figure = figure("", &["1", "2", "3", "4", "5"]);
    let lines = |figure: &Figure| figure.svg().unwrap().matches("stroke=\"#0072b2\"").count();
    assert_eq!(lines(&figure), 1);
    figure.series[0].points[2].range = None;
    assert_eq!(lines(&figure), 2);
}

#[test]
fn what_cannot_be_drawn_is_refused() {
    assert_eq!(Figure::default().svg(), Err(Error::Empty));
    let negative = Figure { y_scale: Scale::Log, ..figure("", &["-1", "1"]) };
    assert_eq!(negative.svg(), Err(Error::NegativeOnLogAxis));
    let mut crowded = figure("", &["1"]);
    crowded.series = vec![crowded.series[0].clone(); MAX_SERIES];
    assert!(crowded.svg().is_ok());
    crowded.series.push(crowded.series[0].clone());
    assert_eq!(crowded.svg(), Err(Error::TooManySeries(MAX_SERIES + 1)));
}

#[test]
fn the_png_shows_its_text() {
    let dark_pixels = |title: &str| {
        let png = Figure { title: title.into(), ..figure("", &["1", "2"]) }.png().unwrap();
        let image = tiny_skia::Pixmap::decode_png(&png).unwrap();
        image.pixels().iter().filter(|pixel| pixel.blue() < 80).count()
    };
    assert!(dark_pixels("Ten providers") > dark_pixels(" ") + 500);
}

#[test]
fn random_figures_stay_on_the_page() {
    let mut random = fastrand::Rng::with_seed(6);
    for round in 0..2000 {
        let centre = [0.0, -3.0, -400.0, 9.0, 1e6][random.usize(..5)];
        let spread = [0.0, 1e-9, 1e-5, 0.3, 1.5, 7.0, 900.0][random.usize(..7)];
        let x_step = [0.0, 1e-7, 0.1, 1.0, 1e9][random.usize(..5)];
        let x_start = [0.0, 1.0, 1000.0][random.usize(..3)];
        let mut figure = figure("", &[]);
        figure.series[0].name = "long name ".repeat(random.usize(..20));
        for step in 0..random.u32(1..6) {
            let value = match random.u8(..10) {
                0 => Value::ZERO,
                1 => Value::from_log10(f64::INFINITY),
                _ => Value::from_log10(centre - spread * random.f64()),
            };
            figure.series[0].points.push(Point::line(x_start + x_step * f64::from(step), value));
        }
        let mut scale = || [Scale::Auto, Scale::Linear, Scale::Log][random.usize(..3)];
        (figure.x_scale, figure.y_scale) = (scale(), scale());
        let scene = layout::arrange(&figure).unwrap();
        for shape in &scene.shapes {
            let corners = match shape {
                Shape::Line { points, .. } | Shape::Area { points, .. } => points.clone(),
                Shape::Text(text) => {
                    let (width, (x, y)) = (text.label.width(text.size), text.at);
                    let start = match text.anchor {
                        Anchor::Start => x,
                        Anchor::Middle => x - width / 2.0,
                        Anchor::End => x - width,
                    };
                    vec![(start, y), (start + width, y)]
                }
            };
            let inside = |&(x, y): &(f64, f64)| {
                (0.0..=scene.width).contains(&x) && (0.0..=scene.height).contains(&y)
            };
            assert!(corners.iter().all(inside), "round {round}: {corners:?} of {figure:?}");
        }
    }
}
