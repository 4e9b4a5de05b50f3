package germanium;

import germanium.Names.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import scala.jdk.javaapi.OptionConverters;
import viper.silver.ast.Domain;
import viper.silver.ast.DomainAxiom;
import viper.silver.ast.DomainFunc;
import viper.silver.ast.Function;
import viper.silver.ast.Method;
import viper.silver.ast.Predicate;
import viper.silver.ast.Program;

/** A program and its members, as JSON IR. */
final class ProgramWriter {
    private final Names names;
    private final TypeWriter types;
    private final ExpressionWriter expressions;
    private final StatementWriter statements;
    private final Map<String, Part> members = new HashMap<>();

    ProgramWriter(Program program, Names names) {
        this.names = names;
        types = new TypeWriter(program, names);
        expressions = new ExpressionWriter(names, types);
        statements = new StatementWriter(names, types, expressions);
    }

    Json write(Part root) {
        Program it = (Program) root.node;
        for (Part extension : root.children(it.extensions())) {
            throw extension.unsupported();
        }
        return Json.object("version", Json.of(1))
                .with("domains", Json.array(root.children(it.domains()), this::domain))
                .with("fields", Json.array(root.children(it.fields()), field -> types.declaration(Kind.RESOURCE, field)))
                .with("functions", Json.array(root.children(it.functions()), this::function))
                .with("predicates", Json.array(root.children(it.predicates()), this::predicate))
                .with("methods", Json.array(root.children(it.methods()), this::method));
    }

    /** The functions, predicates and methods that have been written, by their identifiers. */
    Map<String, Part> members() {
        return members;
    }

    private Json domain(Part part) {
        Domain it = (Domain) part.node;
        Json parameters = Json.array(Scala.toJava(it.typVars()), type -> names.of(Kind.TYPE_PARAMETER, type.name()));
        return part.tag(Json.object("name", names.of(Kind.DOMAIN, it.name()))
                .with("type_parameters", parameters)
                .with("functions", Json.array(part.children(it.functions()), this::domainFunction))
                .with("axioms", Json.array(part.children(it.axioms()), this::axiom))
                .with("interpretation", OptionConverters.toJava(it.interpretations()).map(all -> sort(part, all))));
    }

    private static Json sort(Part domain, scala.collection.Map<String, String> interpretations) {
        return OptionConverters.toJava(interpretations.get("SMTLIB"))
                .map(Json::of)
                .orElseThrow(() -> domain.unsupported("an interpreted domain without an SMTLIB interpretation"));
    }

    /** Its parameters need not have names, so they get numbers. */
    private Json domainFunction(Part part) {
        DomainFunc it = (DomainFunc) part.node;
        List<Json> parameters = new ArrayList<>();
        for (Part parameter : part.children(it.formalArgs())) {
            parameters.add(Json.object("name", Json.of("p" + parameters.size())).with("type", types.typeOf(parameter)));
        }
        return types.declaration(Kind.FUNCTION, part)
                .with("parameters", Json.array(parameters, parameter -> parameter))
                .with("unique", Json.of(it.unique()))
                .with("interpretation", OptionConverters.toJava(it.interpretation()).map(Json::of));
    }

    private Json axiom(Part part) {
        return part.tag(Json.object("body", expressions.write(part.child(((DomainAxiom) part.node).exp()))));
    }

    private Json function(Part part) {
        Function it = (Function) part.node;
        return types.binder(part.children(it.formalArgs()), "parameters", head -> member(Kind.FUNCTION, part, head)
                .with("type", types.typeOf(part))
                .with("requires", expressions.all(part.children(it.pres())))
                .with("ensures", expressions.all(part.children(it.posts())))
                .with("body", part.optionalChild(it.body()).map(expressions::write)));
    }

    private Json predicate(Part part) {
        Predicate it = (Predicate) part.node;
        return types.binder(part.children(it.formalArgs()), "parameters", head -> member(Kind.RESOURCE, part, head)
                .with("body", part.optionalChild(it.body()).map(expressions::write)));
    }

    private Json method(Part part) {
        Method it = (Method) part.node;
        List<Part> results = part.children(it.formalReturns());
        return types.binder(part.children(it.formalArgs()), "parameters", head -> names.binding(
                results, () -> member(Kind.METHOD, part, head)
                        .with("results", types.variables(results))
                        .with("requires", expressions.all(part.children(it.pres())))
                        .with("ensures", expressions.all(part.children(it.posts())))
                        .with("body", part.optionalChild(it.body()).map(statements::block))));
    }

    private Json member(Kind kind, Part part, Json head) {
        String identifier = names.identifier(kind, part.text(0));
        members.put(identifier, part);
        return part.tag(head.with("name", Json.of(identifier)).with("annotations", Annotations.ofMember(part)));
    }
}
