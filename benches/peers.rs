//! probdd beside Storm, on the same model files.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use serde::Deserialize;

use crate::measure::{Bench, Measured, probdd};
use crate::report::{Table, count, short};
use crate::{Result, dispersal};

/// A property of a model file.
#[derive(Deserialize)]
struct Case {
    id: String,
    model: String,
    property: String,
    #[serde(default, rename = "const")]
    constants: String,
    tier: Option<String>,
}

impl Case {
    fn storm(
        &self,
        bench: &Bench,
        engine: &str,
        method: &str,
        timeout: Duration,
    ) -> Result<Measured> {
        let arguments =
            ["benches/storm.py", engine, method, &self.model, &self.property, &self.constants];
        bench.median(Command::new("python3").args(arguments), timeout)
    }

    fn probdd(&self, bench: &Bench) -> Result<Measured> {
        let constants =
            ["--const", &self.constants].into_iter().filter(|_| !self.constants.is_empty());
        let arguments: Vec<&str> =
            [&self.model, "-p", &self.property].into_iter().chain(constants).collect();
        bench.probdd("check", &arguments)
    }
}

pub fn provider(bench: &Bench) -> Result<String> {
    let path = bench.scratch.path().join("provider.prism");
    let emitted =
        probdd(&format!("dispersal {} --emit-model", dispersal::provider(10, 40))).output()?;
    std::fs::write(&path, emitted.stdout)?;
    let model = path.to_string_lossy().into_owned();
    let property = "Pmax=? [F \"hacked\"]".to_owned();
    let case = Case { id: String::new(), model, property, constants: String::new(), tier: None };

    let mut table = Table::new(&["Task", "Seconds", "Peak MiB", "Time over probdd's"]);
    let mut row = |name: &str, run: &Measured, ours: &Measured| {
        let over = if run.succeeded { "" } else { "over " };
        let [seconds, ratio] =
            [run.seconds, run.seconds / ours.seconds].map(|x| format!("{over}{}", short(x)));
        table.row(&[name.into(), seconds, run.peak_mib.to_string(), ratio]);
    };
    let ours = case.probdd(bench)?;
    row("Pmax: probdd", &ours, &ours);
    for engine in ["dd", "hybrid", "sparse"] {
        row(
            &format!("Pmax: Storm {engine}"),
            &case.storm(bench, engine, "default", bench.timeout)?,
            &ours,
        );
    }
    let ours = bench.probdd("export --engine explicit", &[&case.model])?;
    row("Build only: probdd explicit", &ours, &ours);
    row("Build only: Storm sparse", &case.storm(bench, "sparse", "build", bench.timeout)?, &ours);
    Ok(table.0)
}

pub fn models(bench: &Bench, folder: &Path, tier: Option<&str>) -> Result<String> {
    let cases: Vec<Case> = serde_json::from_slice(&std::fs::read(folder.join("cases.json"))?)?;
    let mut table =
        Table::new(&["Case", "States", "Engine", "probdd (s)", "Storm (s)", "Its engine", "Ratio"]);
    let mut ratios = Vec::new();
    for mut case in cases.into_iter().filter(|case| tier.is_none() || case.tier.as_deref() == tier)
    {
        case.model = folder.join(&case.model).to_string_lossy().into_owned();
        let ours = case.probdd(bench)?;
        let mut cells = vec![
            case.id.clone(),
            count(ours.field("states")),
            ours.field("engine").into(),
            short(ours.seconds),
        ];
        if bench.has_storm {
            // Only the better engine counts, so the second is stopped once it is the slower. The
            // likelier winner goes first.
            let engines = if ours.field("engine") == "explicit" {
                ["sparse", "hybrid"]
            } else {
                ["hybrid", "sparse"]
            };
            let mut best = (bench.timeout.as_secs_f64(), "none in time");
            for engine in engines {
                let run = case.storm(bench, engine, "sound", Duration::from_secs_f64(best.0))?;
                if !run.succeeded && run.seconds < best.0 {
                    eprintln!("Storm's {engine} engine failed on {}", case.id);
                } else if run.seconds < best.0 {
                    best = (run.seconds, engine);
                }
            }
            ratios.push(ours.seconds / best.0);
            cells.extend([short(best.0), best.1.into(), short(ours.seconds / best.0)]);
        }
        table.row(&cells);
    }
    if let Some(worst) = ratios.iter().copied().reduce(f64::max) {
        let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
        table.0 += &format!(
            "\nThe geometric mean of the ratios is {}, and the worst is {}.\n",
            short(mean),
            short(worst)
        );
    }
    Ok(table.0)
}
