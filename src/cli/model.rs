//! Defines the flags of `amsa model`, and writes its answer.

use amsa_reports::answer::StartType;
use amsa_reports::chart::{self, seal::Set};
use amsa_reports::{html, json, markdown, mermaid, text};
use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::output::{Format, OutputArgs, OutputFormats};
use super::reading::ModelArgs;
use super::sources::Sources;
use super::visuals::ChartArgs;
use crate::commands::Status;
use crate::commands::model::{self, ModelRequest};

#[derive(clap::Args)]
#[command(after_help = "\
A file for --model adds rows to the model. A pattern that starts with ^ is a regex. In any other,
<field> captures text and * skips it. `amsa model` lists the ids of the built-in steps.
  version = 1
  [[step]]                  # or [[signal]]; a known id adds evidence to that step
  id = 'load_config'
  title = 'The configuration is loaded'
  after = 'bind_application'
  actor = 'app'             # or caller, previous_app, system_server, zygote
  main_thread = true
  types = ['cold']
  api = '29+'               # or '29-33', '-28'
  evidence = [{ slice = 'Config.load*' }]  # or async, instant, log, event, binder
  [[order]]
  id = 'config_before_activity'
  first = 'load_config.end'
  then = 'launch_activity'
  because = 'the first screen reads the configuration'
  [[cause]]
  id = 'ads'
  title = 'The ads library'
  owner = 'app'             # or platform, device
  advice = 'Start it after the first frame.'
  [[sign]]                  # names a cause where all its conditions hold
  cause = 'ads'
  section = ['Ads.*']       # others are thread, process, function, role, stage
  state = ['running', 'timer']

Examples:
  amsa model --api 34 --type cold
  amsa model --api 34 -o chain.html --charts charts/
  amsa model --api 30 --format mermaid
  amsa model --model vendor.toml --format json")]
pub(super) struct ShowModelArgs {
    /// Show only this type of start
    #[arg(long = "type", value_name = "TYPE", value_parser = start_type())]
    start_type: Option<StartType>,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    output: OutputArgs<Self>,
    #[command(flatten)]
    charts: ChartArgs,
}

pub(super) fn start_type() -> impl TypedValueParser<Value = StartType> {
    PossibleValuesParser::new(["cold", "warm", "hot", "relaunch"])
        .map(|word| StartType::named(&word).unwrap_or_default())
}

impl OutputFormats for ShowModelArgs {
    const FORMATS: &[Format] =
        &[Format::Text, Format::Json, Format::Mermaid, Format::Markdown, Format::Html];
}

pub(super) fn run(args: &ShowModelArgs, sources: &Sources) -> Result<Status> {
    let outputs = args.output.resolve(sources)?;
    let model =
        model::run(ModelRequest { start_type: args.start_type, options: args.model.options() })?;
    let mut drafts = outputs.write_each(true, |output| {
        output.write(match output.format {
            Format::Json => json::render(&model)?,
            Format::Mermaid => mermaid::model(&model),
            Format::Markdown => markdown::model(&model),
            Format::Html => html::model(&model)?,
            _ => text::model(&model),
        })
    })?;
    let charts = || Ok((chart::of_model(&model), Vec::new()));
    args.charts.write(Set::Model, charts, sources, &mut drafts)?;
    drafts.commit()?;
    Ok(Status::Done)
}
