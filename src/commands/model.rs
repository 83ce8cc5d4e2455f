//! `amsa model`: the reference model of the call chain.

use amsa_reports::answer::{ModelView, StartType};
use anyhow::Result;

use crate::engine::{Engine, EngineOptions};
use crate::model::view;

pub(crate) struct ModelRequest {
    pub start_type: Option<StartType>,
    pub options: EngineOptions,
}

pub(crate) fn run(request: ModelRequest) -> Result<ModelView> {
    let api_level = request.options.api_level;
    Ok(view::of(Engine::new(request.options)?.model(), api_level, request.start_type))
}
