//! Languages as files and people name them: ISO 639 codes of two or three letters, BCP 47 tags, and English names.

use super::diagnostic::Warning;

/// One entry for each ISO 639-1 language: the two-letter code, the ISO 639-2/T code, then any ISO 639-2/B code, English
/// name and withdrawn codes.
const LANGUAGES: &str = "\
    aa,aar,afar ab,abk,abkhazian ae,ave,avestan af,afr,afrikaans ak,aka,akan am,amh,amharic an,arg,aragonese \
    ar,ara,arabic as,asm,assamese av,ava,avaric ay,aym,aymara az,aze,azerbaijani ba,bak,bashkir be,bel,belarusian \
    bg,bul,bulgarian bh,bih bi,bis,bislama bm,bam,bambara bn,ben,bengali bo,bod,tib,tibetan br,bre,breton \
    bs,bos,bosnian ca,cat,catalan ce,che,chechen ch,cha,chamorro co,cos,corsican cr,cre,cree cs,ces,cze,czech cu,chu \
    cv,chv,chuvash cy,cym,wel,welsh da,dan,danish de,deu,ger,german dv,div,divehi dz,dzo,dzongkha ee,ewe \
    el,ell,gre,greek en,eng,english eo,epo,esperanto es,spa,spanish et,est,estonian eu,eus,baq,basque \
    fa,fas,per,persian ff,ful,fulah fi,fin,finnish fj,fij,fijian fo,fao,faroese fr,fra,fre,french fy,fry \
    ga,gle,irish gd,gla,gaelic gl,glg,galician gn,grn,guarani gu,guj,gujarati gv,glv,manx ha,hau,hausa \
    he,heb,hebrew,iw hi,hin,hindi ho,hmo hr,hrv,croatian,scr ht,hat,haitian hu,hun,hungarian hy,hye,arm,armenian \
    hz,her,herero ia,ina,interlingua id,ind,indonesian,in ie,ile,interlingue ig,ibo,igbo ii,iii ik,ipk,inupiaq \
    io,ido is,isl,ice,icelandic it,ita,italian iu,iku,inuktitut ja,jpn,japanese jv,jav,javanese ka,kat,geo,georgian \
    kg,kon,kongo ki,kik,kikuyu kj,kua,kuanyama kk,kaz,kazakh kl,kal,kalaallisut km,khm kn,kan,kannada ko,kor,korean \
    kr,kau,kanuri ks,kas,kashmiri ku,kur,kurdish kv,kom,komi kw,cor,cornish ky,kir,kirghiz la,lat,latin \
    lb,ltz,luxembourgish lg,lug,ganda li,lim,limburgan ln,lin,lingala lo,lao lt,lit,lithuanian lu,lub lv,lav,latvian \
    mg,mlg,malagasy mh,mah,marshallese mi,mri,mao,maori mk,mkd,mac,macedonian ml,mal,malayalam mn,mon,mongolian \
    mr,mar,marathi ms,msa,may,malay mt,mlt,maltese my,mya,bur,burmese na,nau,nauru nb,nob nd,nde ne,nep,nepali \
    ng,ndo,ndonga nl,nld,dut,dutch nn,nno no,nor,norwegian nr,nbl nv,nav,navajo ny,nya,chichewa oc,oci,occitan \
    oj,oji,ojibwa om,orm,oromo or,ori,oriya os,oss,ossetian pa,pan,panjabi pi,pli,pali pl,pol,polish ps,pus,pushto \
    pt,por,portuguese qu,que,quechua rm,roh,romansh rn,run,rundi ro,ron,rum,romanian,mo,mol ru,rus,russian \
    rw,kin,kinyarwanda sa,san,sanskrit sc,srd,sardinian sd,snd,sindhi se,sme sg,sag,sango si,sin,sinhala \
    sk,slk,slo,slovak sl,slv,slovenian sm,smo,samoan sn,sna,shona so,som,somali sq,sqi,alb,albanian \
    sr,srp,serbian,scc ss,ssw,swati st,sot,sotho su,sun,sundanese sv,swe,swedish sw,swa,swahili ta,tam,tamil \
    te,tel,telugu tg,tgk,tajik th,tha,thai ti,tir,tigrinya tk,tuk,turkmen tl,tgl,tagalog tn,tsn,tswana to,ton,tonga \
    tr,tur,turkish ts,tso,tsonga tt,tat,tatar tw,twi ty,tah,tahitian ug,uig,uighur uk,ukr,ukrainian ur,urd,urdu \
    uz,uzb,uzbek ve,ven,venda vi,vie,vietnamese vo,vol wa,wln,walloon wo,wol,wolof xh,xho,xhosa yi,yid,yiddish,ji \
    yo,yor,yoruba za,zha,zhuang zh,zho,chi,chinese,cmn zu,zul,zulu";

/// The ISO 639-2 special codes, which name no single language.
const UNDETERMINED: [&str; 4] = ["und", "mul", "mis", "zxx"];

/// The language without its region or script, in lower case.
fn primary(tag: &str) -> String {
    tag.trim().split(['-', '_', ' ']).next().unwrap_or_default().to_ascii_lowercase()
}

fn row(primary: &str) -> Option<&'static str> {
    LANGUAGES.split(' ').find(|row| row.split(',').any(|name| name == primary))
}

/// The one code that all names of a language share: `de` for `deu`, `ger`, `de-AT` and `German`.
pub fn shortest(tag: &str) -> String {
    let primary = primary(tag);
    row(&primary).map_or(primary, |row| row[..2].to_owned())
}

/// The ISO 639-2 code.
/// A three-letter code is kept as given, since receivers differ in which of `deu` and `ger` they know.
pub fn three_letters(tag: &str) -> Option<[u8; 3]> {
    let primary = primary(tag);
    let given = <[u8; 3]>::try_from(primary.as_bytes()).ok().filter(|code| code.iter().all(u8::is_ascii_lowercase));
    given.or_else(|| row(&primary)?.as_bytes()[3..6].try_into().ok())
}

/// Whether the tag names a language at all.
pub fn is_determined(tag: &str) -> bool {
    three_letters(tag).is_some() && !UNDETERMINED.contains(&primary(tag).as_str())
}

pub fn is_same(a: &str, b: &str) -> bool {
    // Bokmål and Nynorsk are signalled as Norwegian too.
    let [a, b] = [a, b].map(shortest);
    a == b || matches!((a.as_str(), b.as_str()), ("no", "nb" | "nn") | ("nb" | "nn", "no"))
}

/// A warning if the language that a file states differs from the language that it is used for.
pub fn mismatch(stated: Option<&str>, used: &str) -> Option<Warning> {
    let stated = stated.filter(|stated| is_determined(stated) && is_determined(used) && !is_same(stated, used))?;
    let message =
        format!("the file states the language {stated:?}, but is used as {used:?}; check that it is the right file");
    Some(Warning::new("language_mismatch", message))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_to_name_a_language_gives_its_code() {
        for (tag, code) in
            [("de", "deu"), ("GER", "ger"), ("fr-CA", "fra"), ("pt_BR", "por"), ("Dutch", "nld"), ("iw", "heb")]
        {
            assert_eq!(three_letters(tag).as_ref().map(|code| &code[..]), Some(code.as_bytes()), "{tag}");
        }
        assert_eq!(["", "xx", "e1g", "Klingon"].map(three_letters), [None; 4]);
        assert!(is_same("ger", "de-AT") && is_same("nb", "nor") && !is_same("nb", "nn") && !is_same("de", "nl"));
        assert!(mismatch(Some("und"), "eng").is_none() && mismatch(Some("fr"), "eng").is_some());
    }
}
