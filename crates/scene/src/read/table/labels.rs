//! The words with which spreadsheets and people label a row that sums up the others.

use std::collections::HashMap;
use std::sync::LazyLock;

/// In lower case. Alone in a cell, they are no one's name for a place.
const SUMMARIES: &str = "total totals subtotal subtotals grandtotal sum sums average averages avg mean ∑ σ \
    summe summen gesamt insgesamt gesamtsumme gesamtergebnis zwischensumme teilergebnis mittelwert durchschnitt \
    totaux somme moyenne totale totali subtotale somma totales suma promedio totais soma média totaal subtotaal \
    eindtotaal som gemiddelde summa totalt totalsumma delsumma medelvärde gennemsnit gjennomsnitt yhteensä keskiarvo \
    razem łącznie ogółem średnia celkem součet průměr spolu összesen összeg végösszeg átlag toplam ortalama ukupno \
    skupaj итого итог всего сумма среднее разом всього сума общо σύνολο άθροισμα jumlah tổng รวม कुल योग \
    المجموع الإجمالي مجموع סכום 合计 合計 总计 總計 総計 小计 小計 总和 總和 汇总 集計 求和 平均 平均值 합계 총계 총합계 소계 평균";
/// These may as well name a place, such as a corner of a box or a media room.
const AMBIGUOUS: &str = "min minimum max maximum median count result media medie ergebnis anzahl résultat all 計";
/// These may stand beside a word of the first kind.
const QUALIFIERS: &str = "grand sub overall running column row of the général general geral generale sous complessivo \
    genel общий końcowa";

#[derive(Clone, Copy, PartialEq)]
enum Word {
    Summary,
    Ambiguous,
    Qualifier,
}

static WORDS: LazyLock<HashMap<&str, Word>> = LazyLock::new(|| {
    let lists = [(SUMMARIES, Word::Summary), (AMBIGUOUS, Word::Ambiguous), (QUALIFIERS, Word::Qualifier)];
    lists.into_iter().flat_map(|(list, kind)| list.split(' ').map(move |word| (word, kind))).collect()
});

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Label {
    /// As `Max` or `Media room`.
    Ambiguous,
    /// As `Kitchen total`.
    Partly,
    /// As `Total` or `Grand total:`.
    Summary,
}

impl Label {
    pub fn of(cell: &str) -> Option<Self> {
        let cell = cell.to_lowercase();
        let words = cell.split(|c: char| c.is_whitespace() || c.is_ascii_punctuation() || c == '：');
        let words = words.filter(|word| !word.bytes().all(|byte| byte.is_ascii_digit()));
        let kinds: Vec<Option<Word>> = words.map(|word| WORDS.get(word).copied()).collect();
        if !kinds.contains(&Some(Word::Summary)) {
            return kinds.contains(&Some(Word::Ambiguous)).then_some(Self::Ambiguous);
        }
        Some(if kinds.contains(&None) { Self::Partly } else { Self::Summary })
    }
}
