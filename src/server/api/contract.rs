//! Completes the OpenAPI document with what all routes share: authentication, errors and idempotency keys.

use utoipa::openapi::path::{Operation, ParameterBuilder, ParameterIn};
use utoipa::openapi::security::{HttpAuthScheme, HttpBuilder, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{self, Content, ObjectBuilder, Ref, Required, ResponseBuilder, Type};
use utoipa::{OpenApi, ToSchema};

use super::{idempotency, problem};

#[derive(OpenApi)]
#[openapi(
    info(title = "subplane", description = "Tracks, channels, playout and jobs of a subplane service."),
    components(schemas(problem::Problem, crate::formats::import::Options))
)]
pub struct Base;

/// The bytes of a file.
#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
pub struct File(#[expect(dead_code, reason = "it only names a schema")] Vec<u8>);

pub fn complete(document: &mut openapi::OpenApi) {
    let bearer = SecurityScheme::Http(HttpBuilder::new().scheme(HttpAuthScheme::Bearer).build());
    document.components.get_or_insert_default().add_security_scheme("token", bearer);
    let token = SecurityRequirement::new("token", [""; 0]);
    document.security = Some(vec![SecurityRequirement::default(), token]);
    for (path, item) in &mut document.paths.paths {
        item.get.iter_mut().for_each(add_problem);
        for operation in [&mut item.put, &mut item.post, &mut item.delete].into_iter().flatten() {
            add_problem(operation);
            if !path.ends_with("/session") {
                add_idempotency_key(operation);
            }
        }
    }
}

fn add_problem(operation: &mut Operation) {
    let content = Content::new(Some(Ref::from_schema_name("Problem")));
    let response = ResponseBuilder::new().description("An error").content(problem::MEDIA_TYPE, content);
    operation.responses.responses.insert("default".to_owned(), response.build().into());
}

fn add_idempotency_key(operation: &mut Operation) {
    let key = ParameterBuilder::new()
        .name(idempotency::KEY)
        .parameter_in(ParameterIn::Header)
        .required(Required::False)
        .description(Some("Repeating the request with this key within a day gives the first answer, and no effect."))
        .schema(Some(ObjectBuilder::new().schema_type(Type::String).min_length(Some(1)).max_length(Some(255))));
    operation.parameters.get_or_insert_default().push(key.build().into());
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    fn document() -> Value {
        serde_json::to_value(crate::server::api::contract()).unwrap()
    }

    #[test]
    fn the_kept_document_is_current() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/openapi/openapi.json");
        let current = crate::server::api::contract().to_pretty_json().unwrap() + "\n";
        if std::env::var_os("UPDATE_OPENAPI").is_some() {
            std::fs::write(path, &current).unwrap();
        }
        assert!(std::fs::read_to_string(path).unwrap() == current, "run `UPDATE_OPENAPI=1 cargo test --lib contract`");
    }

    #[test]
    fn every_reference_leads_somewhere() {
        let document = document();
        let text = document.to_string();
        let targets: Vec<&str> =
            text.split(r##""$ref":"#"##).skip(1).filter_map(|rest| rest.split('"').next()).collect();
        assert!(!targets.is_empty());
        let missing: Vec<_> = targets.iter().filter(|target| document.pointer(target).is_none()).collect();
        assert!(missing.is_empty(), "{missing:?}");
    }
}
