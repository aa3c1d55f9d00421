//! Random models that use every operator, and states of one to four words.

use fastrand::Rng;

const VARIABLES: [&str; 4] = ["x0", "y0", "x1", "y1"];

pub struct Generator {
    pub rng: Rng,
    /// Whether expressions may fault.
    pub risky: bool,
}

impl Generator {
    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())]
    }

    pub fn int(&mut self, depth: u32) -> String {
        if depth == 0 || self.rng.u8(..3) == 0 {
            let constant = self.rng.i32(-2..4).to_string();
            return if self.rng.u8(..3) == 0 { constant } else { self.pick(&VARIABLES).into() };
        }
        let (a, b) = (self.int(depth - 1), self.int(depth - 1));
        match self.rng.u8(..if self.risky { 12 } else { 8 }) {
            0 | 1 => format!("({a} {} {b})", self.pick(&["+", "-", "*"])),
            2 => format!("{}({a}, {b})", self.pick(&["min", "max"])),
            3 => format!("-{a}"),
            4 => format!("mod({a}, 3)"),
            5 => format!("{}({a}/2 + {b}*0.3)", self.pick(&["floor", "ceil", "round"])),
            6 => format!("({} ? {a} : {b})", self.condition(depth - 1)),
            7 => format!("floor({} ? {a} : {b}/3)", self.condition(depth - 1)),
            8 => format!("mod({a}, {b})"),
            9 => format!("floor({a}/{b})"),
            10 => format!("pow({a}, {b})"),
            _ => format!("({a} * 4611686018427387904)"),
        }
    }

    pub fn condition(&mut self, depth: u32) -> String {
        let relation = self.pick(&["=", "!=", "<", "<=", ">", ">="]);
        match self.rng.u8(..if depth == 0 { 4 } else { 10 }) {
            0 => self.pick(&["b0", "!b0", "b1", "true", "shared"]).into(),
            1..4 => format!("{}{relation}{}", self.pick(&VARIABLES), self.rng.i32(-2..4)),
            4 | 5 => format!("{}{relation}{}", self.int(depth), self.int(depth - 1)),
            6 => format!("!({})", self.condition(depth - 1)),
            _ => {
                let op = self.pick(&[" & ", " & ", " | ", " => ", " <=> "]);
                let parts = (0..self.rng.u8(2..4)).map(|_| self.condition(depth - 1));
                format!("({})", parts.collect::<Vec<_>>().join(op))
            }
        }
    }

    fn update(&mut self, module: usize) -> String {
        let mut parts = Vec::new();
        for name in ["x", "y"] {
            let value = self.int(2);
            match self.rng.u8(..40) {
                0 if self.risky => parts.push(format!("({name}{module}'={value})")),
                0..15 => parts.push(format!("({name}{module}'=mod({value}, 4)-1)")),
                15..25 => parts.push(format!("({name}{module}'={})", self.rng.i32(-1..3))),
                _ => {}
            }
        }
        if self.rng.bool() {
            parts.push(format!("(b{module}'={})", self.condition(1)));
        }
        if parts.is_empty() { "true".into() } else { parts.join(" & ") }
    }

    fn command(&mut self, module: usize) -> String {
        let probabilities: &[&str] = match self.rng.u8(..40) {
            0 if self.risky => &["x0/2", "1-x0/2"],
            1 if self.risky => &["0.5", "b0 ? 0.4 : 0.5"],
            0..10 => &["1"],
            10..20 => &["0.25", "0.75", "0"],
            20..28 => &["0.333333", "0.333333", "0.333333"],
            _ => &["(x0+1)/3", "1-(x0+1)/3"],
        };
        let branches = probabilities.iter().map(|at| format!("{at} : {}", self.update(module)));
        let branches = branches.collect::<Vec<_>>().join(" + ");
        let action = self.pick(&["", "", "a", "b"]);
        format!("[{action}] {} & {} -> {branches};\n", self.condition(1), self.condition(2))
    }

    /// Idle variables of random widths move the others across windows and words.
    fn variables(&mut self, module: usize) -> String {
        let mut text = String::new();
        for (name, range) in [("x", "[-1..2]"), ("y", "[-1..2]"), ("b", "bool")] {
            if let bits @ 0..=62 = self.pick(&[0, 3, 9, 40, 62, 99, 99]) {
                text += &format!("idle_{name}{module} : [0..{}];\n", (1u64 << bits) - 1);
            }
            text += &format!("{name}{module} : {range};\n");
        }
        text
    }

    pub fn model(&mut self) -> String {
        let mut text = format!("{}\n", self.pick(&["dtmc", "mdp"]));
        text += "formula shared = x0+y0+x1+y1+x0*y1+x1*y0+x0*x1+y0*y1>=0 & (b0 | x1!=y1);\n";
        for module in 0..2 {
            text += &format!("module m{module}\n{}", self.variables(module));
            text += "[a] false -> true; [b] false -> true;\n";
            for _ in 0..self.pick(&[2, 5, 8, 40]) {
                text += &self.command(module);
            }
            text += "endmodule\n";
        }
        let systems = ["m0 || m1", "m0 || m1", "m0 |[a]| m1", "(m0/{a} |[a,b]| m1){b<-a}"];
        text += &format!("system {} endsystem\nrewards\n", self.pick(&systems));
        for action in ["", "", "[]", "[a]", "[a]"] {
            let least = if self.risky && self.rng.u8(..8) == 0 { -1 } else { 0 };
            let (guard, value) = (self.condition(0), self.int(1));
            text +=
                &format!("{action} {guard} : max({value}, {least}){};\n", self.pick(&["", "/3"]));
        }
        text + "endrewards\n"
    }
}
