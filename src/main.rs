fn main() {
    println!("{}", germanium_verifier::solver_version());
}
