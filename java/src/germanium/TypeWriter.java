package germanium;

import germanium.Names.Kind;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import viper.silver.ast.Domain;
import viper.silver.ast.DomainFuncApp;
import viper.silver.ast.DomainType;
import viper.silver.ast.Program;
import viper.silver.ast.Type;
import viper.silver.ast.TypeVar;
import viper.silver.ast.Typed;

/** Types and declarations, as JSON IR. */
final class TypeWriter {
    private final Names names;
    /** The type parameters of each domain, and of the domain of each domain function. */
    private final Map<String, List<TypeVar>> ofDomain = new HashMap<>();

    private final Map<String, List<TypeVar>> ofFunction = new HashMap<>();

    TypeWriter(Program program, Names names) {
        this.names = names;
        for (Domain domain : Scala.toJava(program.domains())) {
            List<TypeVar> parameters = Scala.toJava(domain.typVars());
            ofDomain.put(domain.name(), parameters);
            Scala.toJava(domain.functions()).forEach(it -> ofFunction.put(it.name(), parameters));
        }
    }

    /** An object that declares the variables under `key`, and gets the `rest` of its keys in their scope. */
    Json binder(List<Part> variables, String key, UnaryOperator<Json> rest) {
        return names.binding(variables, () -> rest.apply(Json.object(key, variables(variables))));
    }

    Json variables(List<Part> variables) {
        return Json.array(variables, it -> declaration(Kind.VARIABLE, it));
    }

    /** Something that has a name and a type: a variable, a field or a function. */
    Json declaration(Kind kind, Part part) {
        return part.tag(Json.object("name", names.of(kind, part.text(0))).with("type", typeOf(part)));
    }

    Json typeOf(Part part) {
        return type(((Typed) part.node).typ(), part);
    }

    /** A part of the type of a collection: that of its elements, or of a map's keys or values. */
    Json component(Part collection, int index) {
        return component(((Typed) collection.node).typ(), index, collection);
    }

    Json typeArguments(Part application) {
        DomainFuncApp it = (DomainFuncApp) application.node;
        return arguments(ofFunction.get(it.funcname()), it.typVarMap(), application);
    }

    private Json type(Type type, Part user) {
        switch (type.productPrefix()) {
            case "Int":
                return Json.of("int");
            case "Bool":
                return Json.of("bool");
            case "Perm":
                return Json.of("perm");
            case "Ref":
                return Json.of("ref");
            case "SeqType":
                return Json.object("seq", component(type, 0, user));
            case "SetType":
                return Json.object("set", component(type, 0, user));
            case "MultisetType":
                return Json.object("multiset", component(type, 0, user));
            case "MapType":
                return Json.object("map", Json.array(component(type, 0, user), component(type, 1, user)));
            case "TypeVar":
                return Json.object("parameter", names.of(Kind.TYPE_PARAMETER, ((TypeVar) type).name()));
            case "DomainType":
                DomainType it = (DomainType) type;
                return domain(it.domainName(), arguments(ofDomain.get(it.domainName()), it.typVarsMap(), user));
            case "BackendType":
                return domain((String) type.productElement(0), Json.array());
            default:
                throw user.unsupported("the type " + type.getClass().getName());
        }
    }

    private Json component(Type type, int index, Part user) {
        return type((Type) type.productElement(index), user);
    }

    private Json domain(String name, Json arguments) {
        return Json.object("domain", Json.array(names.of(Kind.DOMAIN, name), arguments));
    }

    /** A parameter without an argument stands for itself. An undeclared domain has none, and the engine reports it. */
    private Json arguments(List<TypeVar> parameters, scala.collection.Map<TypeVar, Type> given, Part user) {
        return Json.array(
                parameters == null ? List.of() : parameters, it -> type(given.contains(it) ? given.apply(it) : it, user));
    }
}
