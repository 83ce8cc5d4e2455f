//! Packs the built-in model as MessagePack. Parsing its TOML would be a quarter of the time that
//! one trace takes.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let out = env::var_os("OUT_DIR").ok_or("cargo sets OUT_DIR")?;
    for name in ["android", "causes"] {
        let source = format!("src/model/{name}.toml");
        println!("cargo::rerun-if-changed={source}");
        let table: toml::Table = toml::from_str(&fs::read_to_string(&source)?)
            .map_err(|it| format!("{source}: {it}"))?;
        fs::write(Path::new(&out).join(format!("{name}.msgpack")), rmp_serde::to_vec(&table)?)?;
    }
    Ok(())
}
