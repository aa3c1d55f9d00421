//! Random dispersal scenarios, and their answers by a route that involves no model: the law of the
//! number of slices that the attacker would get, found by following the client slice by slice.

use std::collections::BTreeMap;

use fastrand::Rng;

/// Probabilities are whole parts of this.
pub const PARTS: u32 = 10;

#[derive(Clone, Debug)]
pub struct Scenario {
    pub attacker: &'static str,
    pub n: usize,
    pub k1: usize,
    pub k2: usize,
    /// In parts.
    pub attack: Vec<u32>,
    /// Weights, some of which may be zero.
    pub pick: Vec<u32>,
    pub capacity: Option<usize>,
    /// In parts, for `k1..=k2`.
    pub x: Option<Vec<u32>>,
    pub reconstruct: &'static str,
}

impl Scenario {
    pub fn random(rng: &mut Rng, most_slices: usize) -> Self {
        let (n, m) = (rng.usize(1..=most_slices), rng.usize(1..=4));
        let k1 = rng.usize(1..=n);
        let k2 = rng.usize(k1..=n);
        let mut pick: Vec<u32> = (0..m).map(|_| rng.u32(0..4)).collect();
        pick[0] += 1;
        let usable = pick.iter().filter(|&&weight| weight > 0).count();
        let mut x: Vec<u32> = (k1..k2).map(|_| rng.u32(1..=PARTS)).chain([PARTS]).collect();
        x.sort_unstable();
        Self {
            attacker: ["slice", "provider"][rng.usize(..2)],
            n,
            k1,
            k2,
            attack: (0..m).map(|_| [0, 1, 3, 3, 3, 8, PARTS][rng.usize(..7)]).collect(),
            pick,
            capacity: [None, Some(n.div_ceil(usable) + rng.usize(..2)), Some(n)][rng.usize(..3)],
            x: rng.bool().then_some(x),
            reconstruct: ["per-slice", "retry", "once"][rng.usize(..3)],
        }
    }

    /// The keys and values of its spec.
    pub fn settings(&self) -> Vec<(&'static str, String)> {
        let list = |parts: &[u32], whole: u32| {
            parts.iter().map(|part| format!("{part}/{whole}")).collect::<Vec<_>>().join(",")
        };
        let mut settings = vec![
            ("attacker", self.attacker.into()),
            ("n", self.n.to_string()),
            ("m", self.attack.len().to_string()),
            ("k1", self.k1.to_string()),
            ("k2", self.k2.to_string()),
            ("attack", list(&self.attack, PARTS)),
            ("pick", list(&self.pick, self.pick.iter().sum())),
            ("reconstruct", self.reconstruct.into()),
        ];
        settings.extend(self.capacity.map(|capacity| ("capacity", capacity.to_string())));
        settings.extend(self.x.as_ref().map(|x| ("x", list(x, PARTS))));
        settings
    }

    pub fn flags(&self) -> String {
        let flag = |(key, value): (&str, String)| {
            format!("{}{key} {value}", if key == "n" || key == "m" { "-" } else { "--" })
        };
        self.settings().into_iter().map(flag).collect::<Vec<_>>().join(" ")
    }

    fn attack(&self, server: usize) -> f64 {
        f64::from(self.attack[server]) / f64::from(PARTS)
    }

    /// The chance that one attempt succeeds with `held` slices.
    fn x(&self, held: usize) -> f64 {
        let Some(index) = held.min(self.k2).checked_sub(self.k1) else { return 0.0 };
        match &self.x {
            Some(x) => f64::from(x[index]) / f64::from(PARTS),
            None => (index + 1) as f64 / (self.k2 - self.k1 + 1) as f64,
        }
    }

    /// The chance of getting each number of the first `sent` slices, if the attacker never stops.
    pub fn law(&self, sent: usize) -> Vec<f64> {
        let servers = 0..self.attack.len();
        if self.attacker == "slice" {
            return self.follow(sent, &servers.map(|i| self.attack(i)).collect::<Vec<_>>());
        }
        let mut law = vec![0.0; sent + 1];
        for breached in 0..1u32 << self.attack.len() {
            let leaks: Vec<f64> = servers.clone().map(|i| f64::from(breached >> i & 1)).collect();
            let chance = |i| if leaks[i] > 0.0 { self.attack(i) } else { 1.0 - self.attack(i) };
            let weight: f64 = servers.clone().map(chance).product();
            law.iter_mut().zip(self.follow(sent, &leaks)).for_each(|(sum, p)| *sum += weight * p);
        }
        law
    }

    /// The same law, where a slice for server `i` leaks with probability `leaks[i]`.
    fn follow(&self, sent: usize, leaks: &[f64]) -> Vec<f64> {
        let mut now = BTreeMap::from([((vec![0; leaks.len()], 0), 1.0)]);
        for _ in 0..sent {
            let mut next = BTreeMap::new();
            for ((loads, held), chance) in now {
                let open =
                    (0..leaks.len()).filter(|&i| self.capacity.is_none_or(|most| loads[i] < most));
                let total: u32 = open.clone().map(|i| self.pick[i]).sum();
                for i in open.filter(|&i| self.pick[i] > 0) {
                    let mut loads = loads.clone();
                    loads[i] += usize::from(self.capacity.is_some());
                    let picked = chance * f64::from(self.pick[i]) / f64::from(total);
                    *next.entry((loads.clone(), held + 1)).or_default() += picked * leaks[i];
                    *next.entry((loads, held)).or_default() += picked * (1.0 - leaks[i]);
                }
            }
            now = next;
        }
        let mut law = vec![0.0; sent + 1];
        now.into_iter().for_each(|((_, held), chance)| law[held] += chance);
        law
    }

    /// The chance that one attempt after each of `held` slices fails every time.
    pub fn survival(&self, held: usize) -> f64 {
        (1..=held).map(|j| 1.0 - self.x(j)).product()
    }

    /// The least and the greatest chance of a break. With fewer than `n` slices `sent`, the
    /// greatest is that of a break before any more are sent.
    pub fn break_chances(&self, sent: usize) -> (f64, f64) {
        let terms = self.law(sent).into_iter().enumerate().skip(self.k1).map(|(held, chance)| {
            match self.reconstruct {
                "per-slice" => [chance * (1.0 - self.survival(held)); 2],
                "retry" => [chance; 2],
                _ => [chance * self.x(self.k1), chance * self.x(held)],
            }
        });
        terms.fold((0.0, 0.0), |(low, high), [least, most]| (low + least, high + most))
    }

    /// The greatest expected number of slices that are intercepted before the run ends.
    pub fn most_intercepted(&self) -> f64 {
        let taken = |offered: usize| match self.reconstruct {
            "per-slice" => (0..offered).map(|held| self.survival(held)).sum(),
            _ => offered as f64,
        };
        self.law(self.n)
            .into_iter()
            .enumerate()
            .map(|(offered, chance)| chance * taken(offered))
            .sum()
    }
}
