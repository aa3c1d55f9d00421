//! Telling the kinds of input file apart, and writing outputs without harm to other files.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use probdd::{Source, Subject};

use crate::exit::Failure;
use crate::shared::ScenarioArgs;

/// Whether a file is a dispersal spec and not a model, going by its name.
pub fn is_spec(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

/// Whether a path stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// The model in a file, or else the scenario that a spec and flags describe.
pub fn subject(path: Option<&Path>, flags: &ScenarioArgs) -> Result<Subject, Failure> {
    let source = path.map(Source::read).transpose()?;
    let first_flag = flags.given().first().map(|&(key, _)| key);
    let is_piped_spec = path.is_some_and(is_standard) && first_flag.is_some();
    match (source, first_flag) {
        (None, None) => Err(Failure::input("give a model, a spec, or the flags of a scenario")),
        (source, _) if path.is_none_or(is_spec) || is_piped_spec => {
            Ok(probdd::internal::dispersal(flags.spec(source.as_ref())?))
        }
        (Some(source), None) => Ok(Subject::Model(source)),
        (_, Some(key)) => Err(Failure::input(format!(
            "`{key}` is a parameter of a dispersal spec; the constants of a model take --const"
        ))),
    }
}

/// Refuses to read standard input twice.
pub fn require_one_stdin(inputs: &[Option<&Path>]) -> Result<(), Failure> {
    if inputs.iter().filter(|path| path.is_some_and(is_standard)).count() > 1 {
        return Err(Failure::input("only one file can come from standard input"));
    }
    Ok(())
}

/// Refuses, before any work is done, an output that is an input or has no folder to go in.
pub fn require_new(output: &Path, inputs: &[Option<&Path>]) -> Result<(), Failure> {
    let identity = |path: &Path| path.metadata().ok().map(|data| (data.dev(), data.ino()));
    let folder = output.parent().filter(|folder| !folder.as_os_str().is_empty());
    let cause = if output.is_dir() {
        "it is a folder"
    } else if folder.is_some_and(|folder| !folder.is_dir()) {
        "its folder does not exist"
    } else if output.exists()
        && inputs.iter().flatten().any(|input| identity(input) == identity(output))
    {
        "it is an input of this command"
    } else {
        return Ok(());
    };
    Err(Failure::input(format!("will not write {}: {cause}", output.display())))
}

/// Writes a file, or standard output. An earlier file stays until the new one is whole.
pub fn write(
    path: &Path,
    content: impl FnOnce(&mut dyn Write) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let failed = |error| Failure::write(path.display(), error);
    let fill = |target: &mut dyn Write| {
        let mut out = BufWriter::new(target);
        content(&mut out).and_then(|()| out.flush().map_err(failed))
    };
    if is_standard(path) {
        return fill(&mut io::stdout().lock());
    }
    let Some(earlier) = path.metadata().ok().filter(|data| data.is_file()) else {
        // There is nothing to lose, and a device or a pipe cannot be replaced.
        return fill(&mut File::create(path).map_err(failed)?);
    };
    let target = path.canonicalize().map_err(failed)?;
    let mut draft = tempfile::NamedTempFile::new_in(target.parent().unwrap_or(Path::new(".")))
        .map_err(failed)?;
    draft.as_file().set_permissions(earlier.permissions()).map_err(failed)?;
    fill(&mut draft)?;
    draft.persist(target).map(drop).map_err(|error| failed(error.error))
}
