//! One model with its constants, properties and options.

use probdd_dispersal::{Spec, TomlFile};
use serde::{Deserialize, Serialize};

use crate::{Control, Error, Options, Record, Source, Status};

/// The parameters of a dispersal scenario. They are checked when the instance is.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Dispersal(pub(crate) Spec);

impl Dispersal {
    /// Reads a TOML spec.
    pub fn from_toml(source: &Source) -> Result<Self, Error> {
        Spec::from_toml(&TomlFile::new(&source.name, &source.text)).map(Self).map_err(Error::input)
    }

    /// Sets the parameter with this key to a value written as on the command line.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), Error> {
        self.0.set(key, value, None).map_err(Error::input)
    }
}

/// The subject that a spec describes.
pub fn dispersal(spec: Spec) -> Subject {
    Subject::Dispersal(Dispersal(spec))
}

/// What is checked.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Subject {
    /// A model in the PRISM language.
    Model(Source),
    /// A dispersal scenario, from which a model is generated.
    Dispersal(Dispersal),
}

/// One model with its constants, properties and options. It refers to no file, so it can be
/// sent to another process.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Instance {
    /// What is checked.
    pub subject: Subject,
    /// Names and values of the constants that the model and properties leave open.
    pub constants: Vec<(String, String)>,
    /// Property files, or single properties. Without any, a dispersal scenario is asked for the
    /// least and greatest chance of a break.
    pub properties: Vec<Source>,
    /// How it is solved.
    pub options: Options,
}

/// What an instance comes to, short of solving it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The text of the model, as given or generated.
    pub model: String,
    /// For each property in order, a record with its name, text and parameters, and no result.
    pub records: Vec<Record>,
}

impl Plan {
    /// The records from number `first` on, for a run that ended without them.
    pub fn unfinished(&self, first: usize, status: Status, message: &str) -> Vec<Record> {
        let end =
            |blank: &Record| Record { status, message: Some(message.into()), ..blank.clone() };
        self.records.iter().skip(first).map(end).collect()
    }
}

impl Instance {
    /// An instance without constants or properties, and with the default options.
    pub fn new(subject: Subject) -> Self {
        Self { subject, constants: Vec::new(), properties: Vec::new(), options: Options::default() }
    }

    /// Finds every fault that can be found without building the state space.
    pub fn plan(&self) -> Result<Plan, Error> {
        Err(Error::System("no engine is connected yet".into()))
    }

    /// Builds the model once and gives `emit` one record for each property, as it is finished.
    ///
    /// A limit that is hit, or a fault in a reachable state, gives records with that status.
    pub fn run(&self, control: &Control, mut emit: impl FnMut(Record) + Send) -> Result<(), Error> {
        let _ = control.start(&self.options);
        self.plan()?.records.into_iter().for_each(&mut emit);
        Ok(())
    }
}
