//! Sorts records into the series of a figure.
//!
//! One parameter is the x axis. Runs, properties, and as few other parameters as it takes to
//! give each series one record at each x, make the series. A minimum and its maximum share one.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use probdd::{Record, Status};
use probdd_plot::{Figure, Point, Series, Value};

use crate::bounds::ends;
use crate::exit::Failure;
use crate::meter::counted;
use crate::output::plain;
use crate::results::{JOB, POSITION, SWEEP, identity, topic};

/// The items without repeats, in the order of their first appearance.
pub fn distinct<T: Clone + Eq + Hash>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = HashSet::new();
    items.into_iter().filter(|item| seen.insert(item.clone())).collect()
}

fn swept(record: &Record) -> impl Iterator<Item = &String> {
    record
        .extra
        .get(SWEEP)
        .and_then(|sweep| sweep.as_object())
        .into_iter()
        .flat_map(|sweep| sweep.keys())
}

/// What [`coordinate`] can look up, the swept parameters first.
pub fn names(records: &[Record]) -> Vec<String> {
    let parameters = records.iter().flat_map(|record| record.parameters.keys());
    let names = records.iter().flat_map(swept).chain(parameters).map(String::as_str);
    distinct(names.chain(["engine", "run", "name"])).into_iter().map(String::from).collect()
}

/// A swept value as the job gave it, or else a parameter, or else a field.
pub fn coordinate(record: &Record, name: &str) -> Option<String> {
    let swept = record.extra.get(SWEEP).and_then(|sweep| sweep.get(name));
    swept.or(record.parameters.get(name)).map(plain).or_else(|| match name {
        "engine" => record.engine.clone(),
        "run" => record.run.clone(),
        "name" => record.name.clone(),
        _ => None,
    })
}

pub fn number(text: &str) -> Option<f64> {
    let number = probdd_dispersal::parse_number(text).ok()?.to_f64().value();
    number.is_finite().then_some(number)
}

/// The property without the `min` or `max` of its operator.
fn quantity(record: &Record) -> String {
    let Some((operator, rest)) = record.property.split_once("=?") else {
        return record.property.clone();
    };
    let operator = operator.trim_end();
    let operator =
        operator.strip_suffix("min").or(operator.strip_suffix("max")).unwrap_or(operator);
    format!("{}=? {}", operator.trim_end(), rest.trim_start())
}

/// The swept parameter with the most values, or without a sweep any parameter; a number if possible.
fn choose_x(records: &[&Record], names: &[String]) -> String {
    let swept: HashSet<&String> = records.iter().flat_map(|record| swept(record)).collect();
    let merit = |name: &&String| {
        let values = distinct(records.iter().filter_map(|record| coordinate(record, name)));
        let numeric = !values.is_empty() && values.iter().all(|value| number(value).is_some());
        let everywhere = records.iter().all(|record| coordinate(record, name).is_some());
        (values.len() > 1, swept.contains(name), numeric, everywhere, values.len())
    };
    // Of equals `max_by_key` takes the last, and thresholds come after the n that they follow.
    let best = names.iter().filter(|name| *name != "name").rev().max_by_key(merit);
    best.cloned().unwrap_or_default()
}

/// Those of `names` that it takes to tell the records of one run apart.
fn splitting<'a>(records: &[&Record], x: &str, names: &'a [String]) -> Vec<&'a str> {
    let mut chosen: Vec<&str> = Vec::new();
    for name in names.iter().filter(|name| *name != "name") {
        let mut seen = HashMap::new();
        let splits = records.iter().any(|record| {
            let at: Vec<_> =
                chosen.iter().chain([&x]).map(|name| coordinate(record, name)).collect();
            let value = coordinate(record, name);
            *seen.entry((&record.property, at)).or_insert_with(|| value.clone()) != value
        });
        if splits {
            chosen.push(name);
        }
    }
    chosen
}

/// The records that no later one of a batch replaces. They come in the order of their job, so
/// that the colours of a figure do not depend on which instance happened to finish first.
fn latest(records: &[Record]) -> Vec<&Record> {
    let mut slots = HashMap::new();
    let (mut kept, mut outdated): (Vec<&Record>, _) = (Vec::new(), 0);
    for record in records {
        let engine = record.engine.as_ref().filter(|_| identity(record).is_none());
        let slot = *slots.entry((topic(record), engine)).or_insert(kept.len());
        match kept.get_mut(slot) {
            None => kept.push(record),
            Some(old) => {
                let same = identity(old) == identity(record);
                outdated +=
                    usize::from(!same || (identity(old).is_none() && old.value != record.value));
                if !same || record.status == Status::Ok {
                    *old = record;
                }
            }
        }
    }
    if outdated > 0 {
        log::warn!(
            "left out {}, outdated by later ones with the same parameters",
            counted(outdated, "record")
        );
    }
    let mut jobs = HashMap::new();
    kept.sort_by_cached_key(|record| {
        let next = jobs.len();
        let position = record.extra.get(POSITION).and_then(|position| position.as_u64());
        (*jobs.entry(record.extra.get(JOB)).or_insert(next), position)
    });
    kept
}

fn range(record: &Record) -> Option<(Value, Value)> {
    let (low, high) = ends(record.value.as_deref().filter(|_| record.status == Status::Ok)?);
    Some((Value::parse(low)?, Value::parse(high)?))
}

pub fn figure(all: &[Record], x: Option<&str>) -> Result<Figure, Failure> {
    let names = names(all);
    let mut records = latest(all);
    let x = x.map_or_else(|| choose_x(&records, &names), String::from);
    let mut leave_out = |unfit: &dyn Fn(&Record) -> bool, cause: &str| {
        let before = records.len();
        records.retain(|record| !unfit(record));
        if records.len() < before {
            log::warn!("left out {} {cause}", counted(before - records.len(), "record"));
        }
    };
    leave_out(&|record| coordinate(record, &x).is_none(), &format!("without `{x}`"));
    let is_truth = |record: &Record| record.status == Status::Ok && range(record).is_none();
    leave_out(&is_truth, "whose value is not a number");
    let failed = records.iter().filter(|record| record.status != Status::Ok).count();
    if failed > 0 {
        log::warn!(
            "{} without a value; the lines have gaps there",
            counted(failed, "failed record")
        );
    }

    let positions = distinct(records.iter().filter_map(|record| coordinate(record, &x)));
    let numbers: Option<Vec<f64>> = positions.iter().map(|text| number(text)).collect();
    let mut figure = Figure {
        x_label: x.clone(),
        band_label: "from minimum to maximum".into(),
        ..Figure::default()
    };
    if numbers.is_none() {
        figure.categories.clone_from(&positions);
    }
    let numbers =
        numbers.unwrap_or_else(|| (0..positions.len()).map(|index| index as f64).collect());
    let positions: HashMap<String, f64> = positions.into_iter().zip(numbers).collect();

    // Records that share a quantity are called by their name only if they share that too.
    let quantities = distinct(records.iter().map(|record| quantity(record)));
    let caption = |wanted: &String| {
        let members = records.iter().filter(|record| quantity(record) == *wanted);
        match distinct(members.map(|record| (&record.name, &record.property))).as_slice() {
            [(Some(name), _)] if quantities.len() > 1 => name.clone(),
            [(_, property)] => (*property).clone(),
            _ => wanted.clone(),
        }
    };
    let captions: HashMap<&String, String> = quantities.iter().map(|q| (q, caption(q))).collect();
    figure.y_label =
        if let [only] = &quantities[..] { captions[only].clone() } else { "value".into() };

    let run_of = |record: &Record| record.run.clone().filter(|_| x != "run");
    for run in distinct(records.iter().map(|record| run_of(record))) {
        let members: Vec<&Record> =
            records.iter().copied().filter(|record| run_of(record) == run).collect();
        let splits = splitting(&members, &x, &names);
        let mut slots = HashMap::new();
        for record in members {
            let values = splits
                .iter()
                .filter_map(|name| Some(format!("{name}={}", coordinate(record, name)?)));
            let quantity = quantity(record);
            let caption = (quantities.len() > 1).then(|| captions[&quantity].clone());
            let name =
                run.iter().cloned().chain(values).chain(caption).collect::<Vec<_>>().join(", ");
            let slot = *slots.entry((name.clone(), quantity)).or_insert_with(|| {
                figure.series.push(Series { name, points: Vec::new() });
                figure.series.len() - 1
            });
            let x = positions[&coordinate(record, &x).unwrap_or_default()];
            figure.series[slot].points.push(Point { x, range: range(record) });
        }
    }
    figure.series.iter_mut().for_each(|series| join_bands(&mut series.points));
    match records.iter().any(|record| range(record).is_some()) {
        true => Ok(figure),
        false => Err(Failure::input("no record has a number to draw")),
    }
}

/// Makes one point of a minimum and its maximum. If either failed, so does the point.
fn join_bands(points: &mut Vec<Point>) {
    points.sort_by(|a, b| a.x.total_cmp(&b.x));
    points.dedup_by(|next, kept| {
        if next.x == kept.x {
            kept.range = kept.range.zip(next.range).map(|(a, b)| {
                (if b.0 < a.0 { b.0 } else { a.0 }, if b.1 > a.1 { b.1 } else { a.1 })
            });
        }
        next.x == kept.x
    });
}
