//! The arguments of `amsa model`, and running it.

use amsa_reports::answer::StartType;
use amsa_reports::{json, markdown, mermaid, text};
use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::exit::Exit;
use super::output::{Format, OutputArgs, OutputFormats};
use super::reading::ModelArgs;
use crate::flow::view;

/// The reference model of the call chain
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  amsa model --api 34 --type cold
  amsa model --api 30 --format mermaid
  amsa model --model vendor.toml --format json")]
pub(super) struct Args {
    /// Only this type of start
    #[arg(long = "type", value_name = "TYPE", value_parser = start_type())]
    start_type: Option<StartType>,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    output: OutputArgs<Self>,
}

pub(super) fn start_type() -> impl TypedValueParser<Value = StartType> {
    PossibleValuesParser::new(["cold", "warm", "hot", "relaunch"])
        .map(|word| StartType::named(&word).unwrap_or_default())
}

impl OutputFormats for Args {
    const FORMATS: &[Format] = &[Format::Text, Format::Json, Format::Mermaid, Format::Markdown];
}

pub(super) fn run(args: &Args) -> Result<Exit> {
    let output = args.output.resolve(&args.model.files)?;
    let model = view::of(&args.model.load()?, args.model.api, args.start_type);
    output.write(match output.format {
        Format::Json => json::render(&model)?,
        Format::Mermaid => mermaid::model(&model),
        Format::Markdown => markdown::model(&model),
        _ => text::model(&model),
    })?;
    Ok(Exit::Done)
}
