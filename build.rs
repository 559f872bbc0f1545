//! Compiles the wire contract in `proto/`, without `protoc`.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "cli")]
    compile_contract()?;
    Ok(())
}

#[cfg(feature = "cli")]
fn compile_contract() -> Result<(), Box<dyn std::error::Error>> {
    use std::{env, fs, path::PathBuf};

    println!("cargo::rerun-if-changed=proto");
    let mut files = Vec::new();
    for entry in fs::read_dir("proto/twocover/v1")? {
        let path = entry?.path();
        if path.extension().is_some_and(|ending| ending == "proto") {
            files.push(path);
        }
    }
    files.sort();

    let mut compiler = protox::Compiler::new(["proto"])?;
    compiler
        .include_source_info(true)
        .include_imports(true)
        .open_files(files)?;
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(
        out.join("descriptors.bin"),
        compiler.encode_file_descriptor_set(),
    )?;
    let contract = compiler.file_descriptor_set();
    fs::write(out.join("rpcs.rs"), describe_rpcs(&contract))?;

    let generator = || tonic_prost_build::configure().btree_map(".");
    (generator().build_client(false).build_server(false)).compile_fds(contract.clone())?;
    // Tests and benchmarks reach the daemon through ordinary stubs, as users' programs do.
    let stubs = out.join("stubs");
    fs::create_dir_all(&stubs)?;
    (generator().generate_default_stubs(true).out_dir(stubs)).compile_fds(contract)?;
    Ok(())
}

/// The part of `src/wire/rpc.rs` that follows from the contract.
#[cfg(feature = "cli")]
fn describe_rpcs(contract: &prost_types::FileDescriptorSet) -> String {
    /// These fields do not change which results there are, so a resumed request may change them.
    const FREE_ON_RESUME: [&str; 3] = ["text_limit", "range_text_limit", "keep_going"];

    let messages = || contract.file.iter().flat_map(|file| &file.message_type);
    let in_rust = |name: &str| name.replace(".twocover.v1.", "pb::");
    let (mut code, mut paths, mut questions) = (String::new(), Vec::new(), Vec::new());
    for service in contract.file.iter().flat_map(|file| &file.service) {
        for rpc in &service.method {
            let (request, response) = (in_rust(rpc.input_type()), in_rust(rpc.output_type()));
            let path = format!("/twocover.v1.{}/{}", service.name(), rpc.name());
            code += &format!(
                "impl Rpc for {request} {{ type Response = {response}; \
                 const PATH: &'static str = {path:?}; }}\n"
            );
            paths.push(path);
            let has = |name: &str| {
                let mut requests =
                    messages().filter(|known| request == format!("pb::{}", known.name()));
                requests.any(|message| message.field.iter().any(|field| field.name() == name))
            };
            for message in [&request, &response]
                .into_iter()
                .filter(|_| has("resume_token"))
            {
                code += &format!(
                    "impl Resumable for {message} {{ \
                     fn resume_token(&mut self) -> &mut Vec<u8> {{ &mut self.resume_token }} }}\n"
                );
            }
            if has("resume_token") {
                code += &format!(
                    "impl Answer for {response} {{ \
                     fn content_id(&mut self) -> &mut String {{ &mut self.content_id }} }}\n"
                );
            }
            if has("source") && rpc.server_streaming() && !rpc.client_streaming() {
                let cleared: String = (FREE_ON_RESUME.iter().filter(|field| has(field)))
                    .map(|field| format!("{field}: Default::default(), "))
                    .collect();
                let fixed = match cleared.is_empty() {
                    true => "self".to_owned(),
                    false => format!("Self {{ {cleared}..self.clone() }}"),
                };
                code += &format!(
                    "impl Sourced for {request} {{ \
                     fn source(&mut self) -> &mut Option<pb::Source> {{ &mut self.source }} \
                     fn fixed_on_resume(&self) -> Vec<u8> {{ {fixed}.encode_to_vec() }} }}\n"
                );
                questions.push(format!("$each::<$crate::wire::{request}>()"));
            }
        }
    }
    let questions = questions.join(", ");
    code + &format!(
        "/// The path of every RPC.
        pub const PATHS: &[&str] = &{paths:?};
        /// An array of `$each::<R>()`, for every request R with a source and a stream of answers.
        macro_rules! each_question {{ ($each:ident) => {{ [{questions}] }}; }}
        pub(crate) use each_question;"
    )
}
