fn main() -> std::process::ExitCode {
    cooplab::main([])
}
